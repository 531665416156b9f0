/* A plug-in whose constructor calls back into hazards.c. */
void on_plugin_load(void);

__attribute__((constructor)) static void announce(void)
{
    on_plugin_load();
}
