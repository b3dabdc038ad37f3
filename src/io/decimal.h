/* Doubles to and from decimal text, whatever the locale. */
#ifndef YF_DECIMAL_H
#define YF_DECIMAL_H

enum { YF_DECIMAL_SIZE = 32 };

/* Reads the number at `text`, with an exponent after e or Fortran's d, and returns what follows
   it, or NULL if there is none. The value is the nearest double, ties to even, in any rounding
   mode; infinite if too large. */
const char *yf_parse_decimal(const char *text, const char *end, double *value);

/* Writes a finite value with 15 digits, or as many more as it takes to read it back. */
void yf_format_decimal(double value, char text[YF_DECIMAL_SIZE]);

#endif
