// libFuzzer's entry to every parser of our own. The first byte picks one. contrib/fuzz builds and
// runs it.
#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/grid/staggered_mesh.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/mesh_input/msh_parser.h>
#include <prismflow/parameters/expression.h>
#include <prismflow/parameters/parameter_text.h>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace prismflow;
  if (size == 0)
    return 0;
  const std::string bytes(data + 1, data + size);
  try {
    if (data[0] == 'm') {
      std::vector<std::string> notes;
      const StaggeredMesh mesh(build_triangle_mesh(parse_msh(bytes), notes));
    } else if (data[0] == 'p') {
      // An include would open whatever file the fuzzer makes up.
      if (fold_case(to_utf8(bytes)).find("incl") == std::string::npos)
        for (const ParameterEntry &entry : parse_parameter_text(bytes, "case.prm"))
          nearest(entry.key, split(unescape_value(entry.value), ','));
    } else if (data[0] == 'e') {
      parse_constants(parse_setting(bytes).value);
    } else if (data[0] == 'c') {
      std::istringstream in(bytes);
      index_checkpoint(in);
    }
  } catch (const InputError &) {
    // The one right answer to bad input.
  }
  return 0;
}
