/* The course of a table with no stated problem: the refit, whose model then splits the rows. */
#include <math.h>

#include "src/base/message.h"
#include "src/stream/scales.h"
#include "src/stream/state.h"

ranksplit_error rs_refit_window(ranksplit_stream *stream, const ranksplit_settings *solver,
                                ranksplit_message *message) {
    const rs_request *request = &stream->request;
    rs_store *store = &stream->window.store;
    const ranksplit_matrix table = rs_as_matrix(request, &store->whole);
    const ranksplit_refit_settings settings = {sizeof settings, request->given.rank, solver};
    RS_TRY(ranksplit_refit_table(&table, &settings, &stream->refit, message));
    stream->info.refit = &stream->refit->info;
    stream->result = stream->refit->solve;
    stream->refit->solve = NULL;
    /* The refit scales the columns anyway, so this only sets the units of the model's basis. */
    return request->given.standardize
               ? rs_find_scales(&store->whole, &store->column_scales, message)
               : RANKSPLIT_OK;
}

void rs_amend_info(const ranksplit_refit_info *refit, ranksplit_info *info) {
    const double observed = (double)(refit->rows * refit->cols - refit->missing);
    info->rank = refit->rank;
    info->missing = refit->missing;
    info->noise = refit->noise;
    info->sparse_share = (double)refit->flagged / fmax(observed, 1);
}
