"""MATLAB scripts and saved variables, read without MATLAB."""
