/* The least risky mix of three assets that returns 6%, with a fee on changes to today's mix. */
#include <ranksplit/admm.h>
#include <stdio.h>

int main(void) {
    const double risk[] = {4, 1, 0, 1, 2, 0, 0, 0, 1}, returns[] = {9, 6, 2}, goal[] = {6};
    const double today[] = {0.2, 0.3, 0.5}, ones[] = {1, 1, 1};
    ranksplit_admm *admm = ranksplit_admm_create();
    const int mix = ranksplit_admm_add_block(admm, 3), trade = ranksplit_admm_add_block(admm, 3);
    const ranksplit_operator *covariance = RANKSPLIT_OPERATOR(DENSE, .values = risk);
    ranksplit_admm_add_term(admm, mix, RANKSPLIT_TERM(QUADRATIC, .weight = 1, .map = covariance));
    ranksplit_admm_add_term(admm, trade, RANKSPLIT_TERM(L1, .weight = 0.5));
    int c = ranksplit_admm_add_constraint(admm, 3, RANKSPLIT_EQUAL, today); /* mix - trade */
    ranksplit_admm_couple(admm, c, mix, RANKSPLIT_OPERATOR(IDENTITY));
    ranksplit_admm_couple(admm, c, trade, RANKSPLIT_OPERATOR(IDENTITY, .scale = -1));
    c = ranksplit_admm_add_constraint(admm, 1, RANKSPLIT_EQUAL, ones); /* shares sum to 1 */
    ranksplit_admm_couple(admm, c, mix, RANKSPLIT_OPERATOR(DENSE, .values = ones));
    c = ranksplit_admm_add_constraint(admm, 1, RANKSPLIT_AT_LEAST, goal);
    ranksplit_admm_couple(admm, c, mix, RANKSPLIT_OPERATOR(DENSE, .values = returns));
    ranksplit_message message;
    if (ranksplit_admm_solve(admm, NULL, &message) == RANKSPLIT_OK) {
        const double *x = ranksplit_admm_block(admm, mix);
        const char *status = ranksplit_status_name(ranksplit_admm_get_info(admm)->status);
        printf("%s: %.4f %.4f %.4f\n", status, x[0], x[1], x[2]);
    } else {
        puts(message.text);
    }
    ranksplit_admm_free(admm);
    return 0;
}
