/* A user's text inside XML. */
#ifndef YF_XML_H
#define YF_XML_H

#include "io/output_file.h"

/* Fails if `text` is empty or has a character that XML cannot hold. `what` names it. */
yeefem_status yf_xml_check(const char *what, const char *text);

/* Likewise, and unless it is UTF-8: a viewer opens the UTF-8 of the name that it reads. */
yeefem_status yf_xml_check_file_name(const char *what, const char *name);

/* Writes checked text as ASCII that reads back as that text, in an attribute or an element. */
void yf_xml_write(yf_output *output, const char *text);

#endif
