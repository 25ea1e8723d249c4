#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

SEXP savvy_ask__ffi(SEXP question, SEXP cells, SEXP file, SEXP wake);

/* R leaves by a long jump, which must not pass over Rust's frames. So Rust returns first, with the
 * lowest bit set on a message or on a jump that it has held up, such as that of an interrupt. */
static SEXP ask(SEXP question, SEXP cells, SEXP file, SEXP wake) {
    const uintptr_t reply = (uintptr_t)savvy_ask__ffi(question, cells, file, wake);
    const SEXP value = (SEXP)(reply & ~(uintptr_t)1);
    if ((reply & 1) && TYPEOF(value) == CHARSXP) Rf_errorcall(R_NilValue, "%s", CHAR(value));
    if (reply & 1) R_ContinueUnwind(value);
    return value;
}

void R_init_shapefit(DllInfo *library) {
    static const R_CallMethodDef methods[] = {{"native_ask", (DL_FUNC)&ask, 4}, {NULL, NULL, 0}};
    R_registerRoutines(library, NULL, methods, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
