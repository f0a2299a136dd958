#pragma once

#include <prismflow/base/archive.h>

#include <map>

namespace prismflow {
/// Carries numbers from an object to its successor on another mesh. It saves until rewound.
class MemoryArchive : public Archive {
public:
  void rewind() { is_rewound = true; }

  bool is_loading() const override { return is_rewound; }

  void numbers(const std::string &name, std::vector<double> &values) override;
  /// Throws an InputError, as a field belongs to its mesh.
  void field(const std::string &name, double *values, std::size_t n_owned) override;

private:
  std::map<std::string, std::vector<double>> records;
  bool is_rewound = false;
};
} // namespace prismflow
