/* How the library tells `run` that a static program was started: a symbolic link to the program in
 * the directory of the traces, named by this prefix, LOCKSCOPE_RUN, a dot and a number. */
#ifndef COMMON_STATIC_LINK_H
#define COMMON_STATIC_LINK_H

#define STATIC_LINK_PREFIX ".lockscope-static."

#endif
