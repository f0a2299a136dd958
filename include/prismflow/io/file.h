#pragma once

#include <filesystem>
#include <stdexcept>
#include <string_view>

namespace prismflow {
/// Results could not be written, as on a full disk.
class OutputFailure : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A file to write to, on which every failure throws an OutputFailure.
class OutputFile {
public:
  /// Keeps this many bytes of an existing file, and appends to them.
  explicit OutputFile(std::filesystem::path path, std::size_t n_kept = 0);
  OutputFile(const OutputFile &) = delete;
  OutputFile &operator=(const OutputFile &) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  /// Returns once the bytes are on the disk.
  void sync();
  /// A network file system may report only here that it could not write. The destructor closes in
  /// silence.
  void close();

private:
  void require(bool success) const;

  std::filesystem::path path;
  int descriptor;
};

/// The name under which a file is written until it is whole.
std::filesystem::path partial_name(const std::filesystem::path &path);

/// Returns once the names in the directory are on the disk.
void sync_directory(const std::filesystem::path &directory);

/// Replaces a file so that a reader finds the old content or the new, never a part.
void write_whole(const std::filesystem::path &path, std::string_view bytes);
} // namespace prismflow
