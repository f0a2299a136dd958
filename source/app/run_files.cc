#include "app/run_files.h"

#include <prismflow/io/checkpoint.h>

#include <fstream>

namespace prismflow {
namespace {
constexpr const char *kept_start_name = "start.bin";
}

std::string text_or_nothing(const std::filesystem::path &file, const Communicator &communicator) {
  std::error_code absent;
  return communicator.first_text(communicator.is_root() &&
                                         std::filesystem::is_regular_file(file, absent)
                                     ? concat(std::ifstream(file, std::ios::binary).rdbuf())
                                     : "");
}

void set_known_parameters(const std::string &text, const std::filesystem::path &file,
                          Parameters &parameters) {
  for (const ParameterEntry &entry : parse_parameter_text(text, file))
    try {
      parameters.set(entry);
    } catch (const InputError &) {
      // The key belongs to a postprocessor that is not there.
    }
}

void keep_start(const OutputDirectory &output, const StoredFlow &start) {
  save_archive(output.path() / kept_start_name, output.communicator(),
               [&](Archive &archive) { StoredFlow::Record(start.record).serialize(archive); });
}

std::shared_ptr<const StoredFlow> read_kept_start(const std::filesystem::path &directory,
                                                  const Communicator &communicator) {
  StoredFlow::Record record;
  try {
    load_archive(directory / kept_start_name, communicator,
                 [&](Archive &archive) { record.serialize(archive); });
  } catch (const InputError &) {
    // Then the original must serve, and the checkpoint tells whether it is the same.
    return nullptr;
  }
  return std::make_shared<const StoredFlow>(std::move(record));
}
} // namespace prismflow
