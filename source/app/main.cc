#include <prismflow/app/program.h>

int main(int argc, char **argv) { return prismflow::run_program(argc, argv); }
