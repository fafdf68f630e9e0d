#include "io/video/remarks.h"

#include "io/names.h"

bool fail_to_open_video(const char *path, const char *cause, failure *why) {
    static const char *const indexed[] = {".mp4", ".mov", ".m4v", NULL};
    return FAIL(
        why, "cannot read '%s' as a video: %s; %s", path, cause,
        path_has_ending(path, indexed)
            ? "if it is cut off, no frame can be read, as its index comes last; copy it again"
            : "give a local video, images, a .npy or .mat file, or a table (with --delimiter "
              "unless it ends in .csv, .tsv or .txt)");
}

bool fail_for_late_index(const char *path, failure *why) {
    return FAIL(why,
                "'%s' is an MP4 or MOV file whose index comes last, which a pipe cannot go back "
                "from; give the file by its name, or send it through ffmpeg -i FILE -c copy "
                "-f nut -",
                path);
}

bool fail_to_decode_video(const char *path, failure *why) {
    return FAIL(why, "no frame of '%s' can be decoded; check that it is a video and plays", path);
}

bool fail_to_convert_video(const char *path, const char *pixel_format, failure *why) {
    return FAIL(why, "cannot convert the pixels of '%s' (%s); convert it with ffmpeg -c:v ffv1",
                path, pixel_format ? pixel_format : "unknown");
}

bool fail_to_write_video(const char *path, const char *cause, failure *why) {
    return FAIL(why, "cannot write '%s': %s; make room, or leave video out of --write", path,
                cause);
}

void warn_of_tracks(const char *path, int tracks, int stream_read, failure *warning) {
    if (tracks > 1)
        failure_add(warning,
                    "'%s' has %d video tracks, of which only stream %d is read; for stream N, send "
                    "it through ffmpeg -i FILE -map 0:N -c copy -f nut -",
                    path, tracks, stream_read);
}

void warn_of_coding(const char *path, bool is_interlaced, bool is_hdr, failure *warning) {
    if (is_interlaced)
        failure_add(warning,
                    "'%s' is interlaced, and each frame is read with both its fields, so moving "
                    "edges are combed; ffmpeg -vf yadif mends that",
                    path);
    if (is_hdr)
        failure_add(warning,
                    "'%s' is HDR, and its values are kept as they are coded, so the pictures look "
                    "flat on an ordinary screen",
                    path);
}

void warn_of_depth(const char *path, bool has_gained, failure *warning) {
    if (has_gained)
        failure_add(warning, "'%s' gains depth on the way, which is cut to that of its first frame",
                    path);
}

void warn_of_clipping(const char *path, luma_tally tally, failure *warning) {
    const double share = tally.seen > 0 ? (double)tally.beyond / (double)tally.seen : 0;
    if (share > 0.02)
        failure_add(
            warning,
            "'%s' counts as of limited range, but %.0f%% of its first frame lies beyond "
            "that and is clipped; if it is of full range, tag it with ffmpeg -color_range pc",
            path, 100 * share);
}
