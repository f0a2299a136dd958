#include <prismflow/app/program.h>

/// What main.cc calls, once it has loaded the program.
extern "C" int prismflow_main(int argc, char **argv) { return prismflow::run_program(argc, argv); }
