#include <prismflow/base/errors.h>
#include <prismflow/base/memory_archive.h>

namespace prismflow {
void MemoryArchive::numbers(const std::string &name, std::vector<double> &values) {
  if (!is_rewound)
    records[name] = values;
  else if (const auto record = records.find(name); record != records.end())
    values = record->second;
}

void MemoryArchive::field(const std::string &name, double *, std::size_t) {
  throw InputError(concat("The field \"", name,
                          "\" cannot follow a mesh that changes. Turn off the output that gathers "
                          "it, or set Accuracy/Tolerance = 0."));
}
} // namespace prismflow
