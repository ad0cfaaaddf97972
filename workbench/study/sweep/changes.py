"""What differs between points of a sweep, in words. Several things may change at one place."""

from .sample import Sample

Changes = dict[str, str]


def between(before: Sample, after: Sample) -> Changes:
    """Words for each kind of difference on the way from one to the other."""
    if before.dimensions is None or after.dimensions is None:
        if before.dimensions == after.dimensions:
            return {}
        return {"undefined": f"the plant is undefined {'above' if after.error else 'below'} this"}
    found = {}
    if before.dimensions != after.dimensions:
        contrast = after.dimensions.contrast(before.dimensions, briefly=True)
        found["structure"] = f"above this, {contrast}"
    elif gained := after.bad_zeros - before.bad_zeros:
        zeros = "a zero crosses" if abs(gained) == 1 else f"{abs(gained)} zeros cross"
        found["zero"] = f"{zeros} {'out of' if gained > 0 else 'into'} the region"
    if {before.solvable, after.solvable} == {True, False}:
        found["design"] = f"the design becomes {'solvable' if after.solvable else 'unsolvable'}"
    if {before.loop_stable, after.loop_stable} == {True, False}:
        found["stability"] = (
            f"{_loop(after)} becomes {'stable' if after.loop_stable else 'unstable'}"
        )
    return found


def at_one_value(left: Sample | None, on: Sample, right: Sample | None) -> Changes:
    """What changes across a value, and what holds only on it. A side is None beyond the range."""
    sides = [side for side in (left, right) if side and side.dimensions]
    if not sides:
        return {}
    found, usual = between(left, right) if left and right else {}, sides[0]
    if "undefined" in found:
        return found
    if on.dimensions is None or usual.dimensions is None:
        found.pop("zero", None)
        return {"undefined": "an entry is undefined"} | found
    if on.dimensions != usual.dimensions:
        if _zeros(on) < _zeros(usual):
            found.pop("zero", None)  # It has gone through infinity, and crossed no boundary.
        found = found | {"structure": on.dimensions.contrast(usual.dimensions, briefly=True)}
    elif not found.keys() & {"structure", "zero"} and on.bad_zeros != usual.bad_zeros:
        found["zero"] = "a zero touches the boundary"
    elif not found and {on.solvable, usual.solvable} == {True, False}:
        found["design"] = f"only here is the design {'solvable' if on.solvable else 'unsolvable'}"
    if on.frozen and on.loop_stable is False and all(side.loop_stable for side in sides):
        found["stability"] = "just here the frozen loop is not stable"
    return found


def _zeros(point: Sample) -> int:
    assert point.dimensions is not None
    return point.dimensions.vstar - point.dimensions.rstar


def _loop(point: Sample) -> str:
    return "the frozen loop" if point.frozen else "the designed loop"
