#pragma once

#include <filesystem>
#include <fstream>
#include <string>

#include <cstdlib>

namespace prismflow::testing {
/// A directory that lives as long as this object.
class ScratchDirectory {
public:
  ScratchDirectory() {
    std::string name = (std::filesystem::temp_directory_path() / "prismflow-test-XXXXXX").string();
    path = mkdtemp(name.data());
  }

  ScratchDirectory(const ScratchDirectory &) = delete;
  ScratchDirectory &operator=(const ScratchDirectory &) = delete;

  ~ScratchDirectory() { std::filesystem::remove_all(path); }

  std::filesystem::path write(const std::string &name, const std::string &bytes) const {
    std::ofstream(path / name, std::ios::binary) << bytes;
    return path / name;
  }

  std::filesystem::path path;
};
} // namespace prismflow::testing
