// deal.II brings some 200 libraries. Loaded together, each of their 300,000 symbols is sought in
// all of them in turn, which takes longer than a small run. Loaded one by one from the bottom up,
// a library's symbols are sought only in itself and in what it needs.
#include "app/start/load_order.h"

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {
std::string_view variable(const char *name) {
  const char *value = std::getenv(name);
  return value != nullptr ? value : "";
}
} // namespace

int main(int argc, char **argv) {
  // With other settings the loader may choose other files. One that is missing is left to it too.
  if (variable("LD_LIBRARY_PATH") == prismflow::library_path_of_build &&
      variable("LD_PRELOAD").empty())
    for (const char *library : prismflow::load_order)
      dlopen(library, RTLD_LAZY);
  void *program = dlopen(PRISMFLOW_PROGRAM, RTLD_LAZY);
  void *entry = program != nullptr ? dlsym(program, "prismflow_main") : nullptr;
  if (entry == nullptr) {
    std::fprintf(stderr, "Error: prismflow is not completely installed: %s\n", dlerror());
    return 1;
  }
  return reinterpret_cast<int (*)(int, char **)>(entry)(argc, argv);
}
