"""Islands on Ray actors.

Ray's driver runs in a child process, the gateway. Ray reads its settings from the environment when it is imported,
takes over signals and logging, and allows one cluster a process. In a child, none of that touches the caller.
"""
