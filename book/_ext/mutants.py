"""Plant errors in each formula of the paper, and require a check of its claim to refute them.

Run ``python -m book._ext.mutants`` from the root of the repository; ``--help`` lists the options.

Each chapter runs once. When it first calls a formula, the process forks, once for each error. The
copy finishes that call with the wrong formula and runs on through the chapter, so everything that
the formula could influence is computed again, tolerances included. The error is caught only if
the comparison of a check of the formula's own claim fails. Forking needs Linux or macOS.
"""

import argparse
import ast
import contextlib
import copy
import functools
import inspect
import json
import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator, MutableMapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import sympy

from wishart_theory import verify
from wishart_theory.verify import paper
from wishart_theory.verify.checks import CheckFailed, Refuted

_BOOK = Path(__file__).parents[1]
_CAUGHT, _SURVIVED = 0, 1
#: Seconds. An error that sends a chapter into an endless loop counts as a survivor.
_PATIENCE = 300


@dataclass(frozen=True)
class Mutant:
    """A formula's name, a description of its error, and the wrong version."""

    name: str
    error: str
    formula: Callable[..., Any]


def _with_exponent_moved(name: str) -> Iterator[Mutant]:
    """Move each exponent in the formula's source by a tenth, each way."""
    (source,) = ast.parse(inspect.getsource(getattr(paper, name))).body

    def powers(tree: ast.AST) -> list[ast.BinOp]:
        return [n for n in ast.walk(tree) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Pow)]

    for place, power in enumerate(powers(source)):
        for sign in "+-":
            changed = copy.deepcopy(source)
            moved = f"{ast.unparse(power.right)} {sign} Rational(1, 10)"
            powers(changed)[place].right = ast.parse(moved, mode="eval").body
            defined: dict[str, Any] = {}
            exec(ast.unparse(changed), vars(paper), defined)
            yield Mutant(name, f"exponent {sign} 0.1 in {ast.unparse(power)}", defined[name])


def mutants(name: str) -> list[Mutant]:
    """Every error that is planted in one formula."""
    formula = getattr(paper, name)

    def changed(error: str, times: str = "1", plus: str = "0") -> Mutant:
        factor, shift = sympy.Rational(times), sympy.Rational(plus)
        return Mutant(name, error, lambda *args, **named: formula(*args, **named) * factor + shift)

    found = [changed("x 1.05", times="1.05"), changed("x 0.95", times="0.95")]
    if name.endswith("_rate"):
        found += [changed("+ 0.1", plus="0.1"), changed("- 0.1", plus="-0.1")]
    return [*found, *_with_exponent_moved(name)]


class _Chapter:
    """One run of a chapter. In a forked copy, `planted` is the error that it carries."""

    def __init__(self, path: Path, names: list[str], caught: MutableMapping[Any, str]) -> None:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        self.cells = [cell for cell in cells if cell["cell_type"] == "code"]
        self.sources = ["".join(cell["source"]) for cell in self.cells]
        self.title, self.caught, self.position = path.stem, caught, 0
        code = "\n".join(self.sources)
        self.names = [name for name in names if f"paper.{name}(" in code]
        self.waiting = {name: mutants(name) for name in self.names}
        self.planted: Mutant | None = None

    def _checks_ahead(self, name: str) -> bool:
        return any(f'"{paper.CLAIMS[name]}"' in source for source in self.sources[self.position :])

    def _only_showing(self) -> bool:
        """Whether the present cell only draws a figure or writes prose, which no check uses."""
        metadata = self.cells[self.position]["metadata"]
        return "alt" in metadata or "remove-input" in metadata.get("tags", [])

    def _fork(self, name: str) -> None:
        for mutant in self.waiting.pop(name):
            if (name, mutant.error) in self.caught or not self._checks_ahead(name):
                continue
            if (child := os.fork()) == 0:
                signal.alarm(_PATIENCE)
                self.planted = mutant
                return
            if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == _CAUGHT:
                self.caught[name, mutant.error] = self.title

    def _watched_formula(self, name: str) -> Callable[..., Any]:
        formula = getattr(paper, name)

        def call(*args: Any, **named: Any) -> Any:
            if name in self.waiting and not (self.planted or self._only_showing()):
                self._fork(name)
            wrong = self.planted and self.planted.name == name and self.planted.formula
            return (wrong or formula)(*args, **named)

        return call

    def _watched_check(self, check: Callable[..., None]) -> Callable[..., None]:
        def call(claim: str, *args: Any, **named: Any) -> None:
            if not self.planted:
                check(claim, *args, **named)
            elif claim == paper.CLAIMS[self.planted.name]:
                with contextlib.suppress(CheckFailed):  # A control, or the package: no refutation.
                    try:
                        check(claim, *args, **named)
                    except Refuted:
                        os._exit(_CAUGHT)

        return call

    def _leave(self) -> NoReturn:
        if self.planted and sys.exception():
            print(f"{self.planted.name}, {self.planted.error}:", file=sys.stderr)
            traceback.print_exc(limit=-2)
        os._exit(_SURVIVED)

    def run(self) -> None:
        import matplotlib.pyplot as plt

        plt.switch_backend("agg")
        plt.show = functools.partial(plt.close, "all")
        for name in self.names:
            setattr(paper, name, self._watched_formula(name))
        for name in (name for name in verify.__all__ if name.startswith("check_")):
            setattr(verify, name, self._watched_check(getattr(verify, name)))
        namespace = {"__name__": "__main__"}
        try:
            for position, source in enumerate(self.sources):
                self.position = position
                # The original runs the checks too: one that always fails would catch anything.
                needed = [self.planted.name] if self.planted else self.names
                if not any(map(self._checks_ahead, needed)):
                    break
                exec(compile(source, f"<{self.title}>", "exec"), namespace)
        finally:
            if self.planted:
                self._leave()


def _run_chapter(path: Path, names: list[str], caught: MutableMapping[Any, str]) -> None:
    start = time.perf_counter()
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        _Chapter(path, names, caught).run()
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", file=sys.stderr)


def hunt(chapters: list[Path], names: list[str]) -> dict[tuple[str, str], str]:
    """Return the chapter that caught each error, by the formula's name and the error."""
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # Threads do not fork.
    context = multiprocessing.get_context("spawn")
    workers = min(os.cpu_count() or 1, 4)
    with (
        context.Manager() as manager,
        ProcessPoolExecutor(workers, context, max_tasks_per_child=1) as pool,
    ):
        caught: MutableMapping[Any, str] = manager.dict()
        list(pool.map(functools.partial(_run_chapter, names=names, caught=caught), chapters))
        return dict(caught)


def report(names: list[str], caught: dict[tuple[str, str], str]) -> int:
    """Print a row for each formula and a line for each survivor, and return their number."""
    survivors, total = [], 0
    print(f"{'claim':21}{'formula':28}{'caught':10}by")
    for name in sorted(names, key=paper.CLAIMS.__getitem__):
        errors = [mutant.error for mutant in mutants(name)]
        where = [caught[name, error] for error in errors if (name, error) in caught]
        survivors += [f"{name}: {error}" for error in errors if (name, error) not in caught]
        total += len(errors)
        count = f"{len(where)} of {len(errors)}"
        print(f"{paper.CLAIMS[name]:21}{name:28}{count:10}{', '.join(sorted(set(where)))}")
    for survivor in survivors:
        print(f"SURVIVED  {survivor}")
    print(f"{total - len(survivors)} of {total} errors caught, in {len(names)} formulas")
    return len(survivors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("only", nargs="*", help="claims or formulas; by default, all")
    parser.add_argument("--chapter", type=Path, action="append", help="run only this notebook")
    options = parser.parse_args()
    if unknown := set(options.only) - {*paper.CLAIMS, *paper.CLAIMS.values()}:
        parser.error(f"no claim or formula is called {min(unknown)}")
    if not hasattr(os, "fork"):
        parser.error("this needs Linux or macOS")
    only = set(options.only or paper.CLAIMS)
    names = [name for name, claim in paper.CLAIMS.items() if only & {name, claim}]
    chapters = options.chapter or sorted(_BOOK.glob("*.ipynb"))
    sys.exit(1 if report(names, hunt(chapters, names)) else 0)


if __name__ == "__main__":
    main()
