/* A C program that loads the C++ plug-in by its RUNPATH, and with RTLD_LOCAL: c_host SCENARIO */
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    void *plugin = dlopen("statics.so", RTLD_NOW | RTLD_LOCAL);
    if (!plugin) {
        fprintf(stderr, "%s\n", dlerror());
        return 1;
    }
    int (*run_scenario)(const char *) = (int (*)(const char *))dlsym(plugin, "run_scenario");
    return run_scenario(argc > 1 ? argv[1] : "");
}
