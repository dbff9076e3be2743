% MATPOWER's AC-OPF with its default solver, timed as jobs.py times the others.
root = getenv('MATPOWER');
for part = {'lib', 'mips/lib', 'mp-opt-model/lib', 'mptest/lib'}
  addpath(genpath(fullfile(root, part{1})));
end
options = mpoption('verbose', 0, 'out.all', 0);
runopf(loadcase(fullfile(root, 'data', 'case9.m')), options);  % Octave parses a function on first use
mpc = loadcase(getenv('CASE'));
seconds = [];
while numel(seconds) < 7 && sum(seconds) < 12
  began = cputime;
  result = runopf(mpc, options);
  seconds(end + 1) = cputime - began;
end
cost = 'null';
if result.success
  cost = sprintf('%.10g', result.f);
end
printf('{"seconds": %g, "runs": %d, "cost": %s}\n', median(seconds), numel(seconds), cost);
