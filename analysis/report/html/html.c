/* One page that works offline. The scripts in html/ draw it from the data of data.c. */
#include "analysis/report/html/data.h"

#include "analysis/report/formats.h"

/* The build turns each of these from text into a list of bytes. */
static const unsigned char style[] = {
#include "analysis/report/html/style.inc"
};
static const unsigned char body[] = {
#include "analysis/report/html/body.inc"
};
static const unsigned char script[] = {
#include "analysis/report/html/script.inc"
};

void write_html(const struct report *report, FILE *out)
{
    fputs("<!DOCTYPE html>\n"
          "<html lang=\"en\">\n"
          "<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
          "<title>lockscope</title>\n"
          "<style>\n",
          out);
    fwrite(style, 1, sizeof style, out);
    fputs("</style>\n", out);
    fwrite(body, 1, sizeof body, out);
    fputs("<script id=\"data\" type=\"application/json\">\n", out);
    write_html_data(report, out);
    fputs("</script>\n<script>\n\"use strict\";\n", out);
    fwrite(script, 1, sizeof script, out);
    fputs("</script>\n</html>\n", out);
}
