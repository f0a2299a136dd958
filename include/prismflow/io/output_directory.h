#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/base/communicator.h>
#include <prismflow/io/table.h>

#include <functional>
#include <map>

namespace prismflow {
/// The directory of a run's results. Calls are collective; nothing is written before start().
class OutputDirectory {
public:
  OutputDirectory(std::filesystem::path path, Communicator communicator);
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;
  ~OutputDirectory();

  const std::filesystem::path &path() const { return directory; }

  const Communicator &communicator() const { return ranks; }

  /// Declares the table `name.csv`.
  Table &table(const std::string &name, const std::string &header);

  /// Creates the directory and locks it against other runs. Throws an InputError if it cannot.
  void claim();

  /// False after claim() if the file system has no locks.
  bool is_locked() const { return has_lock; }

  /// Moves the results of an earlier run into a new subdirectory `previous-N`, and returns that; or
  /// nothing.
  std::filesystem::path set_aside_earlier_run();
  /// Likewise for the files with these names.
  std::filesystem::path set_aside(const std::function<bool(const std::string &)> &is_chosen) const;
  /// Opens the tables. After loading a checkpoint, it drops the rows that came later.
  void start();
  /// Writes the rows that are pending; if `durable`, through to the disk.
  void flush(bool durable = false);
  /// Closes the tables, and throws an OutputFailure if that fails.
  void finish();

  /// Writes a file whole, from the first rank.
  void write(const std::string &name, std::string_view bytes) const;
  /// Runs `work` on the first rank, and turns its failure into an OutputFailure on all.
  void on_root(const std::function<void()> &work) const;
  void serialize(Archive &archive);

private:
  std::filesystem::path directory;
  Communicator ranks;
  std::map<std::string, Table> tables;
  int lock = -1;
  bool has_lock = false;
};
} // namespace prismflow
