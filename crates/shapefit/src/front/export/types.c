/* A model from shapefit, in C99. It allocates nothing, and any thread may call it.
 *
 * `inputs` has a number for each of shapefit_input_names. That of a label is its place in its
 * column's list of labels, from 0. A missing value is NAN. Points outside the domain take the
 * value at the nearest point inside. Where the model has no answer, the result is NAN.
 */
#include <math.h>

#ifdef __cplusplus
extern "C" {
#endif
double shapefit_predict(const double *inputs);
/* For a model of several quantiles or responses: one of shapefit_result_names, by its place. */
double shapefit_predict_result(const double *inputs, int result);
#ifdef __cplusplus
}
#endif

enum link { LINK_IDENTITY, LINK_LOG, LINK_LOGIT };

/* B-splines on some knots, and a function for each of the codes that follow those. */
struct basis {
    int input, degree, is_periodic;
    long first_knot, intervals, codes;
};

/* A product of bases, whose coefficients run fastest along the last. */
struct term {
    int order;
    long first_basis, first_coefficient;
};

/* One result of one group: the sum of its terms, through the link, between two bounds. */
struct output {
    long group;
    int result;
    long first_term, terms;
    enum link link;
    double lower, upper;
};

