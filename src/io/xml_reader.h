/* The tags of an XML file that has nothing but white space and comments between them. */
#ifndef YF_XML_READER_H
#define YF_XML_READER_H

#include "io/scanner.h"

/* A part of the file as it stands there. */
typedef struct yf_xml_span {
    const char *start, *end;
} yf_xml_span;

typedef struct yf_xml_tag {
    bool closing; /* </name> */
    bool empty;   /* <name/> */
    yf_xml_span name, attributes;
} yf_xml_tag;

/* Steps over comments and the declaration. False at the end of the file. */
bool yf_xml_has_more(yf_scanner *scanner);

/* Reads the next tag, which becomes the scanner's token. `what` names the one that is expected. */
yf_xml_tag yf_xml_read_tag(yf_scanner *scanner, const char *what);

/* The text between the quotes. Fails unless the tag has this attribute once. */
yf_xml_span yf_xml_attribute(yf_scanner *scanner, const yf_xml_tag *tag, const char *name);

/* Whether a name or value of a tag stands for `text`, once its references are resolved. */
bool yf_xml_equals(yf_xml_span span, const char *text);

#endif
