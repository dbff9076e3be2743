"""The solution files of HiGHS, SCIP, Gurobi and CPLEX."""

import re
from collections.abc import Mapping
from typing import Any

from acverify.errors import InputError
from acverify.formats.switching.variables import Solution, named_choice
from acverify.formats.xml_file import parse_xml
from acverify.model.references import shown
from acverify.phrases import counted

_HIGHS_COLUMNS = re.compile(r"^# Columns (-?\d{1,18}).*\n", re.MULTILINE)
_SCIP_HEADER = re.compile(r"(solution status|objective value):|no solution available")
_NO_SOLUTION = ("infeasible", "unbounded", "primal infeasible")


def text_solution(text: str) -> Solution | None:
    """None if the text is no solver's file."""
    body = text.strip()
    if body.startswith("Model status") or _HIGHS_COLUMNS.search(body):
        return _highs(body + "\n")
    if re.match(r"Columns *\n *Index +Status", body):
        return _highs_pretty(body)
    if _SCIP_HEADER.match(body):
        return _scip(body)
    if body.startswith("=obj="):  # the MIPLIB form
        return Solution(_pairs(body.split("\n")[1:]), sparse=True)
    if re.match(r"# (Solution for model|Objective value|MIP start)", body):
        return Solution(_pairs([line for line in body.split("\n") if not line.startswith("#")]))
    return None


def _no_solution(solver: str, status: object) -> InputError:
    return InputError(f"{solver} found no solution (status {shown(status)}). Solve it again.")


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    """A name may hold spaces; the value is the last word."""
    words = [line.strip().rsplit(None, 1) for line in lines if line.strip()]
    if short := [pair[0] for pair in words if len(pair) < 2]:
        raise InputError(f"{shown(short[0])} has no value. If it is truncated, copy it again.")
    return [(name, value) for name, value in words]


def _highs(text: str) -> Solution:
    """The primal values come first. Rows, duals and the basis follow, under like names."""
    primal = text.partition("# Dual solution values")[0]
    columns = _HIGHS_COLUMNS.search(primal)
    header = [line.strip() for line in primal[:1000].split("\n") if line.strip()]
    if columns is None or {"None", "Infeasible"} & set(header[:4]):
        raise _no_solution("HiGHS", "".join(header[1:2]))
    count, sparse = abs(int(columns[1])), columns[1].startswith("-")
    section = primal[columns.end() :].partition("\n#")[0]
    lines = [line for line in section.split("\n") if line.strip()]
    if len(lines) != count:
        raise InputError(
            f"it has {counted(len(lines), 'column')} of {count:,}. "
            "The file may be truncated: copy it again."
        )
    return Solution(_pairs([name for name, _ in _pairs(lines)] if sparse else lines), sparse)


def _highs_pretty(text: str) -> Solution:
    status = re.search("^Model status: (.*)", text, re.MULTILINE)
    if status is None or status[1].lower().startswith(_NO_SOLUTION):
        raise _no_solution("HiGHS", status[1] if status else "missing")
    values = []
    for line in text.partition("\nRows")[0].split("\n")[2:]:
        words = line.split()
        numbers = [word for word in words[1:-1] if re.fullmatch(r"-?(inf|[\d.][\d.e+-]*)", word)]
        if len(numbers) < 3:  # the two bounds come first
            raise _no_solution("HiGHS", status[1])
        values.append((words[-1], numbers[2]))
    return Solution(values)


def _scip(text: str) -> Solution:
    lines = text.split("\n")
    body = [line.partition("(obj:")[0] for line in lines if not _SCIP_HEADER.match(line)]
    if "no solution available" in text or not body:
        raise _no_solution("SCIP", lines[0].rpartition(":")[2].strip())
    values = _pairs(body)
    return Solution(values, sparse=all(value != "0" for _, value in values))


def gurobi_solution(document: Mapping[str, Any]) -> Solution:
    """Gurobi's JSON leaves out zeros, unless JSONSolDetail is set."""
    variables = document.get("Vars")
    if not isinstance(variables, list) or not all(isinstance(v, Mapping) for v in variables):
        info = document["SolutionInfo"]
        raise _no_solution("Gurobi", info.get("Status") if isinstance(info, Mapping) else info)
    values = [(str(v.get("VarName", "")), str(v.get("X", ""))) for v in variables]
    return Solution(values, sparse=all(value not in ("0", "0.0") for _, value in values))


def cplex_solution(text: str, instance: str | None) -> Solution:
    headers: list[dict[str, str]] = []
    solutions: list[list[tuple[str, str]]] = []

    def element(tag: str, attributes: dict[str, str]) -> None:
        if tag == "CPLEXSolution":
            headers.append({})
            solutions.append([])
        elif tag == "header" and headers:
            headers[-1] = attributes
        elif tag == "variable" and solutions:
            solutions[-1].append((attributes.get("name", ""), attributes.get("value", "")))

    parse_xml(text, element)
    if not solutions:
        raise InputError("this XML is no CPLEX solution. Give a solution file, or a table.")
    if len(solutions) > 1 and instance is None:
        raise InputError(
            f"it holds {len(solutions)} solutions. Choose one with --instance, from 1."
        )
    numbers = [str(number + 1) for number in range(len(solutions))]
    chosen = numbers.index(named_choice(instance or "1", numbers, "instance"))
    header = headers[chosen]
    if header.get("primalFeasible") == "0" or not solutions[chosen]:
        raise _no_solution("CPLEX", header.get("solutionStatusString"))
    return Solution(solutions[chosen], sparse=header.get("writeLevel") in ("3", "4"))
