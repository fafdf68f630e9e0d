#include "src/stream/aligned.h"

#include "src/align/motion.h"
#include "src/base/minmax.h"

/* So many of the task's frames, from `first` on. */
static rs_split_task part_of(const rs_batch *batch, rs_split_task task, int64_t first,
                             int64_t count) {
    ranksplit_parts *parts = &task.parts;
    const size_t before = first * batch->shape.length * rs_type_size(parts->type);
    task.samples = rs_columns(&task.samples, first, count);
    parts->low_rank = parts->low_rank != NULL ? (char *)parts->low_rank + before : NULL;
    parts->mask = parts->mask != NULL ? parts->mask + first * batch->shape.pixels : NULL;
    task.strays = task.strays != NULL ? task.strays + first : NULL;
    return task;
}

/* The task has one frame, which is the plate's frame `index`. */
static bool split_on_plate(const rs_batch *batch, const rs_plate *plate, int64_t index,
                           rs_easel *easel, const rs_split_task *task) {
    const ranksplit_parts *parts = &task->parts;
    const rs_picture frame = {batch->shape, task->samples, batch->stretch->inside};
    rs_split_task mounted = *task;
    mounted.samples = rs_plate_mount(plate, index, &frame, easel);
    mounted.parts.low_rank = parts->low_rank != NULL ? easel->background : NULL;
    mounted.parts.mask = parts->mask != NULL ? easel->mask : NULL;
    if (!rs_crew_split(batch->crew, batch->stretch->model, mounted)) {
        return false;
    }
    if (parts->mask != NULL) {
        rs_plate_return_mask(plate, index, &frame, easel, parts->mask);
    }
    if (parts->low_rank != NULL) {
        rs_plate_return_background(plate, index, &frame, easel, parts->type, parts->low_rank);
    }
    return true;
}

static bool split_on_leg(const rs_batch *batch, int64_t first, const rs_split_task *task) {
    const rs_plate *plate = &batch->stretch->plate;
    const int64_t index = batch->shown.first + first - batch->stretch->first;
    rs_easel easel;
    bool done = rs_easel_open(&easel, plate, task->samples.type, task->parts.type);
    for (int64_t k = 0; done && k < task->samples.cols; k++) {
        const rs_split_task one = part_of(batch, *task, k, 1);
        done = split_on_plate(batch, plate, index + k, &easel, &one);
    }
    rs_easel_close(&easel);
    return done;
}

/* The model's own view is the plate, and each frame is matched to its picture. */
static bool split_by_reference(const rs_batch *batch, const rs_split_task *task) {
    rs_homography pose;
    const rs_plate plate = {batch->shape, batch->shape, 1, &pose, NULL, NULL};
    rs_pyramid pyramid = {0};
    rs_easel easel;
    bool done = rs_easel_open(&easel, &plate, task->samples.type, task->parts.type) &&
                rs_pyramid_open(&pyramid, batch->shape);
    for (int64_t k = 0; done && k < task->samples.cols; k++) {
        const rs_split_task one = part_of(batch, *task, k, 1);
        rs_pyramid_build(&pyramid, &one.samples, 0);
        const bool is_found = rs_find_map(&batch->stretch->reference, &pyramid, &pose);
        atomic_fetch_add(&batch->crew->lost_frames, !is_found);
        pose = is_found ? rs_inverse(pose) : rs_identity();
        done = split_on_plate(batch, &plate, 0, &easel, &one);
    }
    rs_pyramid_close(&pyramid);
    rs_easel_close(&easel);
    return done;
}

bool rs_split_frames(const rs_batch *batch, int64_t first, rs_split_task task) {
    if (batch->stretch->plate.count > 0) {
        return split_on_leg(batch, first, &task);
    }
    const int64_t all = task.samples.cols;
    const int64_t still = rs_max(0, rs_min(batch->matched_from - batch->shown.first - first, all));
    const rs_split_task moved = part_of(batch, task, still, all - still);
    return (still == 0 ||
            rs_crew_split(batch->crew, batch->stretch->model, part_of(batch, task, 0, still))) &&
           (still == all || split_by_reference(batch, &moved));
}
