/* A program may test a weak reference to learn whether a library is present. Such a reference binds
 * to this library's wrapper even if nothing else defines the name. */
#ifndef SHIM_PLATFORM_WEAK_REFERENCES_H
#define SHIM_PLATFORM_WEAK_REFERENCES_H

/* Makes those references null, as they would have been, in the objects that are loaded now. */
void weak_references_clear(void);

#endif
