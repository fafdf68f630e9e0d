"""The structs of the C headers, field for field. A test compares them with the compiler's."""

import ctypes
from ctypes import (
    POINTER,
    c_char,
    c_char_p,
    c_double,
    c_int,
    c_int64,
    c_size_t,
    c_uint,
    c_uint64,
    c_void_p,
)
from typing import Any, ClassVar

ProgressFunction = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)
PeekFunction = ctypes.CFUNCTYPE(c_int, POINTER(c_int64), c_int64, c_void_p, c_void_p)


def _all(kind: type, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Sized(ctypes.Structure):
    """A struct that the caller fills, and that starts with its own size."""

    _fields_: ClassVar[Any] = (("struct_size", c_size_t),)

    def __init__(self, **fields: object) -> None:
        super().__init__(struct_size=ctypes.sizeof(self), **fields)

    def assign(self, **fields: object) -> None:
        """Passes over None, and refuses an integer that ctypes would silently cut short."""
        for name, value in fields.items():
            if value is None:
                continue
            is_whole = isinstance(getattr(self, name), int)
            try:
                setattr(self, name, value)
            except TypeError:
                kind = "a whole number" if is_whole else "a number"
                raise TypeError(f"{name} is {value!r}; it must be {kind}") from None
            if is_whole and getattr(self, name) != value:
                raise ValueError(f"{name} is {value}, which is out of range")


class Message(ctypes.Structure):
    _fields_ = (("text", c_char * 512),)


class Matrix(Sized):
    _fields_ = (
        ("data", c_void_p),
        *_all(c_int, "type order"),
        *_all(c_int64, "rows cols stride"),
        ("missing", c_void_p),
    )


class Progress(ctypes.Structure):
    _fields_ = (
        *_all(c_int64, "iteration rank"),
        *_all(c_double, "objective gap residual penalty seconds"),
        ("gap_is_certified", c_int),
    )


class Settings(Sized):
    _fields_ = (
        *_all(c_double, "sparse_weight noise noise_weight penalty dual_step tol"),
        ("max_iter", c_int64),
        *_all(c_int, "nonneg threads scheme backend precision instruction_set"),
        *_all(c_int, "full_spectrum certify_every_iteration"),
        ("progress", ProgressFunction),
        ("progress_context", c_void_p),
        ("memory_limit", c_uint64),
        ("team", c_void_p),
        ("device", c_int),
        ("device_memory_limit", c_uint64),
        ("start", c_void_p),
        ("gpu", c_void_p),
    )


class Info(ctypes.Structure):
    _fields_ = (
        *_all(c_int, "status nonneg"),
        *_all(c_int64, "rows cols missing iterations rank"),
        *_all(c_double, "objective lower_bound gap residual negativity sparse_share"),
        *_all(c_double, "sparse_weight noise_weight noise penalty seconds"),
        *_all(c_int, "noise_was_estimated threads scheme backend precision instruction_set"),
        *_all(c_char_p, "backend_reason device_name"),
        *_all(c_double, "iterate_seconds transfer_seconds flops bytes"),
    )


class RefitInfo(ctypes.Structure):
    _fields_ = (
        ("solve", POINTER(Info)),
        *_all(c_int64, "rows cols missing rank flagged held_out"),
        *_all(c_double, "error median_error convex_error noise seconds"),
        *_all(c_int, "is_refitted has_structure"),
    )


class ModelInfo(ctypes.Structure):
    _fields_ = (
        *_all(c_int64, "length rank width height"),
        *_all(c_int, "channels refined nonneg has_scores"),
    )


class Array(Sized):
    _fields_ = (
        ("name", c_char_p),
        ("data", c_void_p),
        *_all(c_int, "type dimensions"),
        ("shape", c_int64 * 4),
    )


class StreamSettings(Sized):
    _fields_ = (
        *_all(c_int64, "width height columns expected"),
        ("column_names", c_void_p),
        *_all(c_int, "channels type is_signed"),
        ("outputs", c_uint),
        *_all(c_int, "solve align"),
        *_all(c_void_p, "solver model region empty_scene"),
        ("sensitivity", c_double),
        ("min_area", c_int64),
        *_all(c_int, "refine standardize double_parts rounded_background"),
        *_all(c_int64, "window stretch"),
        ("memory_limit", c_uint64),
        ("batch_length", c_int64),
        ("keeper", c_void_p),
        *_all(c_int, "held_batches names_flags"),
        ("input_name", c_char_p),
        ("peek", PeekFunction),
        *_all(c_void_p, "on_stage row_name context"),
        *_all(c_int64, "rank period"),
    )


class Batch(ctypes.Structure):
    _fields_ = (
        *_all(c_int64, "first count"),
        *_all(c_void_p, "samples missing low_rank sparse noise background mask"),
        *_all(c_int, "part_type background_type"),
        ("seconds", c_double),
        *_all(c_void_p, "filled cell_scores row_scores"),
    )


class Window(ctypes.Structure):
    _fields_ = (*_all(c_int64, "first count"), ("info", POINTER(Info)))


class StreamInfo(ctypes.Structure):
    _fields_ = (
        *_all(c_int, "solve is_done"),
        ("solver", POINTER(Settings)),
        *_all(c_int64, "fed taken room windows stretches"),
        ("total", POINTER(Info)),
        ("column_scales", POINTER(c_double)),
        *_all(c_double, "black white preview_black preview_white solve_seconds learn_seconds"),
        *_all(c_int64, "aligned_frames lost_frames cuts picture_width picture_height"),
        ("refit", POINTER(RefitInfo)),
    )


class TrackerSettings(Sized):
    _fields_ = (*_all(c_int64, "width height min_area id_gap event_gap"), ("max_step", c_double))


class Object(ctypes.Structure):
    _fields_ = (*_all(c_int64, "frame id left top width height area"), *_all(c_double, "x y"))


class Event(ctypes.Structure):
    _fields_ = (*_all(c_int64, "first last objects peak_frame peak_area"),)


class TrackerInfo(ctypes.Structure):
    _fields_ = (*_all(c_int64, "frames ids events count area"), ("record_size", c_size_t))


class AdmmInfo(ctypes.Structure):
    _fields_ = (
        *_all(c_int, "status scheme"),
        ("iterations", c_int64),
        *_all(c_double, "objective lower_bound gap primal_residual dual_residual"),
        *_all(c_double, "penalty dual_step seconds"),
        ("factorisations", c_int64),
        *_all(c_int, "dual_step_cuts blocks linearised_blocks threads"),
    )


class AdmmSettings(Sized):
    _fields_ = (
        *_all(c_int, "scheme threads"),
        *_all(c_double, "penalty dual_step tol"),
        ("max_iter", c_int64),
        *_all(c_int, "acceleration certify_every_iteration"),
        ("progress", ProgressFunction),
        ("progress_context", c_void_p),
    )


class LassoProblem(Sized):
    _fields_ = (
        *_all(c_void_p, "a b"),
        *_all(c_double, "l1_weight group_weight"),
        *_all(c_void_p, "groups group_scales"),
        ("nonneg", c_int),
        ("start", c_void_p),
        ("scale_groups", c_int64),
    )


class LassoResult(ctypes.Structure):
    _fields_ = (
        ("info", POINTER(AdmmInfo)),
        ("x", POINTER(c_double)),
        ("nonzeros", c_int64),
        *_all(c_double, "misfit largest_l1_weight"),
    )


class GraphProblem(Sized):
    _fields_ = (
        ("data", c_void_p),
        *_all(c_int, "is_covariance standardize penalize_diagonal"),
        ("samples", c_int64),
        *_all(c_double, "sparse_weight trace_weight"),
        ("standardize_unweighted", c_int64),
    )


class GraphResult(ctypes.Structure):
    _fields_ = (
        ("info", POINTER(AdmmInfo)),
        *_all(POINTER(c_double), "sparse low_rank"),
        *_all(c_int64, "variables edges rank"),
        *_all(c_double, "sparse_weight trace_weight"),
        ("standardized", c_int64),
    )
