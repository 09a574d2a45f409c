"""Project a polyhedron that is given by symbolic constraints. Needs lazysets[cdd,symbolic]."""

import argparse
from pathlib import Path

import sympy

from lazysets import BallInf, HPolyhedron, intersection, project, save, vertices_list, volume
from lazysets_cdd import generators
from lazysets_symbolic import to_sympy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder to write to")
    output = parser.parse_args().output

    x1, x2, x3 = variables = sympy.symbols("x1 x2 x3")
    P = HPolyhedron([2 * x1 >= 0, 3 * x2 + 1.7 * x3 >= 0], variables)
    print("P:", to_sympy(P, variables))

    Q = project(P, [1, 2])
    print("P projected to (x2, x3):", to_sympy(Q, [x2, x3]))
    for name, rows in zip(("vertices", "rays", "lines"), generators(Q), strict=True):
        print(f"  {name}: {rows.round(4).tolist()}")

    R = intersection(P, BallInf([0, 0, 0], 5))
    print(f"P within the box of radius 5: {len(vertices_list(R))} vertices, volume {volume(R):g}")

    output.mkdir(parents=True, exist_ok=True)
    save(output / "symbolic_projection.ine", Q)
    print("Wrote", output / "symbolic_projection.ine")


if __name__ == "__main__":
    main()
