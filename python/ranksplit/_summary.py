"""What a result says of itself, as text and for a notebook. It reads only the report."""

import html
from abc import ABC, abstractmethod
from typing import Any

from ._labels import Labels

Lines = list[tuple[str, str]]  # a heading, and a sentence or two


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class Summarised(ABC):
    """`print` shows the summary, and so does a notebook."""

    report: dict[str, Any]

    @abstractmethod
    def _summary(self) -> Lines:
        """Without the warnings."""

    def _lines(self) -> Lines:
        return [*self._summary(), *(("Warning", text) for text in self.report["warnings"])]

    def __str__(self) -> str:
        return "\n".join(f"{heading:8} {text}" for heading, text in self._lines())

    def _repr_html_(self) -> str:
        left = 'style="text-align: left; vertical-align: top"'
        rows = "".join(
            f"<tr><th {left}>{heading}</th><td {left}>{html.escape(text)}</td></tr>"
            for heading, text in self._lines()
        )
        title = f'<th colspan="2" {left}>ranksplit.{type(self).__name__}</th>'
        return f"<table><thead><tr>{title}</tr></thead><tbody>{rows}</tbody></table>"


def ending_of(report: dict[str, Any]) -> str:
    """How the solve ended, as the start of a repr."""
    return (
        f"{report['status']} after {counted(report['iterations'], 'iteration')}, "
        f"gap {report['gap']:.1e}"
    )


def proof_of(report: dict[str, Any]) -> str:
    """For a result that is the solve's own."""
    steps = counted(report["iterations"], "iteration")
    if report["status"] == "converged":
        return (
            f"Converged after {steps}: the objective is proven to be within a relative "
            f"{report['gap']:.1e} of the optimum."
        )
    way_out = {
        "max_iterations": " Raise max_iter or tol.",
        "diverged": " Leave out dual_step and penalty.",
    }.get(report["status"], "")
    ending = "Not converged" if report["status"] == "max_iterations" else report["status"].title()
    return (
        f"{ending} after {steps}: the gap is {report['gap']:.1e}, and tol is {report['tol']:g}. "
        f"Do not rely on this result.{way_out}"
    )


def _input(report: dict[str, Any], labels: Labels, are_frames: bool) -> str:
    shape = labels.shape
    if are_frames:
        colour = "colour" if shape[3:] == (3,) else "grey"
        text = f"{counted(shape[0], f'{colour} frame')} of {shape[2]} x {shape[1]} pixels"
    elif "period" in report:
        text = f"A series of {counted(shape[0], 'row')}, in cycles of {report['period']}"
    elif "layout" in report:
        text = f"Spectra of {counted(shape[-1], 'value')} at {counted(report['rows'], 'position')}"
    else:
        text = f"{counted(shape[0], 'row')} and {counted(shape[1], 'column')}"
    if report["missing"]:
        text += f", with {counted(report['missing'], 'missing value')}"
    if names := ", ".join(str(column.name) for column in labels.label_columns):
        text += f". Kept as labels: {names}"
    return text + "."


def _found(report: dict[str, Any], are_frames: bool) -> str:
    what = "A background" if report["solved"] == "keyframes" else "A low-rank part"
    text = f"{what} of rank {report['rank']}"
    if "refit" in report:
        return f"{text}, and {counted(report['refit']['flagged'], 'flagged cell')}."
    if not are_frames:
        text += f", and a sparse part in {100 * report['sparse_share']:.3g}% of the entries"
    text += f". The noise level is {report['noise']:.3g}."
    if are_frames and report["aligned_frames"]:
        text += f" {counted(report['aligned_frames'], 'frame')} had to be aligned."
    return text


def _trust(report: dict[str, Any], are_frames: bool) -> str:
    if report["solved"] == "all":
        return proof_of(report) + " The masks and backgrounds have no proof." * are_frames
    unfinished = "" if report["status"] == "converged" else " Its solve did not converge."
    if "refit" not in report:
        return f"A model from keyframes splits the frames, which has no proof.{unfinished}"
    refit = report["refit"]
    if refit["error"] is None or not refit["median_error"]:
        return f"The refit has no proof, and could not be checked on hidden cells.{unfinished}"
    verdict = "" if refit["has_structure"] else " That is hardly better, so do not rely on it."
    return (
        f"The refit has no proof, but a check: on {counted(refit['held_out'], 'hidden cell')}, its "
        f"error is {100 * refit['error'] / refit['median_error']:.3g}% of that of the columns' "
        f"medians.{verdict}{unfinished}"
    )


def summary_of(report: dict[str, Any], labels: Labels, are_frames: bool) -> Lines:
    """That of `decompose`."""
    extra = ["outliers", "filled", "row_scores"] * ("refit" in report)
    extra += ["mask", "background", "objects"] * are_frames
    names = [*extra, "low_rank", "sparse", "report", "to_pandas(name)", "plot()"]
    return [
        ("Input", _input(report, labels, are_frames)),
        ("Found", _found(report, are_frames)),
        ("Trust", _trust(report, are_frames)),
        ("See", ", ".join(f".{name}" for name in names)),
    ]
