# Writes OUTPUT, the definitions of source/app/start/load_order.h for the shared library PROGRAM.
# The order is that in which glibc's loader starts the libraries; with another loader the list is empty.
execute_process(COMMAND env LD_DEBUG=files LD_PRELOAD=${PROGRAM} true ERROR_VARIABLE log)
string(REGEX MATCHALL "calling init: /[^\n]+" libraries "${log}")
list(TRANSFORM libraries REPLACE "calling init: (.+)" "\n    R\"(\\1)\"")
# Our own libraries move when they are installed, and the loader picks among those for a processor's level.
list(FILTER libraries EXCLUDE REGEX "/libprismflow_[^/]*$|/glibc-hwcaps/")
list(JOIN libraries "," libraries)
file(WRITE ${OUTPUT} "#include \"app/start/load_order.h\"

const std::initializer_list<const char *> prismflow::load_order = {${libraries}};
const char *const prismflow::library_path_of_build = R\"($ENV{LD_LIBRARY_PATH})\";
")
