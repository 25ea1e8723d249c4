/* The functions of a basis that act at a point: the first of them, and the weight of each. */
struct local {
    long first;
    int count;
    double weights[4];
};

/* Returns 0 for a missing value that has no effect of its own. */
static int shapefit_locate(const struct basis *basis, double x, struct local *local) {
    const double *knots = shapefit_knots + basis->first_knot;
    const double start = knots[0], end = knots[basis->intervals];
    long low = 0, high = basis->intervals, code;
    int degree, k;

    local->count = 1;
    local->weights[0] = 1.0;
    for (code = 0; code < basis->codes; code++) {
        const double own = knots[basis->intervals + 1 + code];
        if (x == own || (isnan(x) && isnan(own))) {
            local->first = basis->intervals + basis->degree + code;
            return 1;
        }
    }
    if (!isfinite(x)) return 0;
    if (basis->is_periodic && (x < start || x > end)) {
        x = fmod(x - start, end - start);
        x = start + (x < 0.0 ? x + (end - start) : x);
    }
    x = x < start ? start : x > end ? end : x;
    while (high - low > 1) {
        const long middle = low + (high - low) / 2;
        if (knots[middle] <= x) low = middle; else high = middle;
    }
    /* The recurrence of Cox and de Boor. */
    for (degree = 1; degree <= basis->degree; degree++) {
        double carried = 0.0;
        for (k = 0; k < degree; k++) {
            const long right = low + 1 + k, left = right - degree;
            const double from = knots[left < 0 ? 0 : left];
            const double to = knots[right > basis->intervals ? basis->intervals : right];
            const double weight = local->weights[k];
            local->weights[k] = carried + (to - x) / (to - from) * weight;
            carried = (x - from) / (to - from) * weight;
        }
        local->weights[degree] = carried;
    }
    local->first = low;
    local->count = basis->degree + 1;
    return 1;
}

static double shapefit_term(const struct term *term, const double *inputs) {
    const long *bases = shapefit_term_bases + term->first_basis;
    struct local locals[SHAPEFIT_ORDER];
    int steps[SHAPEFIT_ORDER] = {0}, k;
    double sum = 0.0, base = NAN;

    for (k = 0; k < term->order; k++) {
        const struct basis *basis = &shapefit_bases[bases[k]];
        double x = inputs[basis->input];
        if (isnan(x)) x = shapefit_empty_levels[basis->input];
        if (!shapefit_locate(basis, x, &locals[k])) return NAN;
    }
    do {
        double weight = 1.0, coefficient;
        long place = 0;
        for (k = 0; k < term->order; k++) {
            const struct basis *basis = &shapefit_bases[bases[k]];
            place *= basis->intervals + basis->degree + basis->codes;
            place += locals[k].first + steps[k];
            weight *= locals[k].weights[steps[k]];
        }
        /* Summing differences keeps a flat stretch exactly flat. */
        coefficient = shapefit_coefficients[term->first_coefficient + place];
        if (isnan(base)) base = coefficient;
        sum += weight * (coefficient - base);
        for (k = term->order - 1; k >= 0 && ++steps[k] == locals[k].count; k--) steps[k] = 0;
    } while (k >= 0);
    return base + sum;
}

static int shapefit_is_in_group(long group, const double *inputs) {
    const int columns = SHAPEFIT_INPUTS - SHAPEFIT_SPLINE_INPUTS;
    int k;
    for (k = 0; k < columns; k++) {
        if (inputs[SHAPEFIT_SPLINE_INPUTS + k] != shapefit_groups[group * columns + k]) return 0;
    }
    return 1;
}

double shapefit_predict_result(const double *inputs, int result) {
    const struct output *own = shapefit_outputs;
    const struct output *end = own + sizeof shapefit_outputs / sizeof *own;
    double value = 0.0;
    long k;

    while (own < end && !(own->result == result && shapefit_is_in_group(own->group, inputs))) own++;
    if (own == end) return NAN;
    for (k = 0; k < own->terms; k++) value += shapefit_term(&shapefit_terms[own->first_term + k], inputs);
    if (own->link == LINK_LOG) value = exp(value);
    if (own->link == LINK_LOGIT) value = 1.0 / (1.0 + exp(-value));
    return value < own->lower ? own->lower : value > own->upper ? own->upper : value;
}

double shapefit_predict(const double *inputs) {
    return shapefit_predict_result(inputs, SHAPEFIT_MAIN_RESULT);
}
