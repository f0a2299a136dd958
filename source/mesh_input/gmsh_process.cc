#include "mesh_input/gmsh_process.h"

#include "mesh_input/gmsh/protocol.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <cstring>

namespace prismflow {
namespace {
/// The kernels are the one shared library that every program loads from our tree, wherever that is.
std::filesystem::path find_mesher() {
  std::array<char, PATH_MAX> origin = {};
  if (void *kernels = dlopen("libprismflow_kernels.so", RTLD_LAZY)) {
    dlinfo(kernels, RTLD_DI_ORIGIN, origin.data());
    dlclose(kernels);
  }
  std::filesystem::path directory = origin.data();
  if (directory.empty())
    throw InputError("Cannot find libprismflow_kernels.so, beside which the mesher lies. Add its "
                     "directory to LD_LIBRARY_PATH.");
  if (directory.parent_path().filename() == "glibc-hwcaps")
    directory = directory.parent_path().parent_path();
  return directory / "prismflow" / "prismflow-gmsh";
}

/// A file in memory: it needs no directory, and is gone however the program ends.
class MemoryFile {
public:
  MemoryFile() {
    // Above the numbers that the child's files are given.
    const int first = memfd_create("prismflow-gmsh", MFD_CLOEXEC);
    descriptor = fcntl(first, F_DUPFD_CLOEXEC, gmsh_protocol::mesh_descriptor + 1);
    close(first);
    if (descriptor < 0)
      throw InputError(
          concat("Cannot open a file for Gmsh's results: ", std::strerror(errno), "."));
  }

  MemoryFile(const MemoryFile &) = delete;
  MemoryFile &operator=(const MemoryFile &) = delete;

  ~MemoryFile() { close(descriptor); }

  std::string content() const {
    std::string bytes;
    std::array<char, 1 << 16> chunk;
    for (ssize_t n = 0;
         (n = pread(descriptor, chunk.data(), chunk.size(), static_cast<off_t>(bytes.size()))) > 0;)
      bytes.append(chunk.data(), n);
    return bytes;
  }

  int descriptor;
};

/// Returns the wait status. Unlike fork, posix_spawn is safe beside MPI's threads and pinned
/// memory.
int run_child(std::vector<std::string> arguments, const MemoryFile &log, const MemoryFile &mesh) {
  std::vector<char *> words, environment;
  words.reserve(arguments.size() + 1);
  for (std::string &argument : arguments)
    words.push_back(argument.data());
  words.push_back(nullptr);
  // A Gmsh with MPI must not take itself for one of our ranks.
  for (char **entry = environ; *entry != nullptr; ++entry)
    if (std::strncmp(*entry, "PMI", 3) != 0 &&
        (std::strncmp(*entry, "OMPI_", 5) != 0 || std::strncmp(*entry, "OMPI_ALLOW", 10) == 0))
      environment.push_back(*entry);
  environment.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&files, log.descriptor, STDERR_FILENO);
  posix_spawn_file_actions_adddup2(&files, mesh.descriptor, gmsh_protocol::mesh_descriptor);
  pid_t child = 0;
  const int error =
      posix_spawn(&child, words[0], &files, nullptr, words.data(), environment.data());
  posix_spawn_file_actions_destroy(&files);
  if (error != 0)
    throw InputError(concat("Cannot start the mesher ", arguments[0], ": ", std::strerror(error),
                            ". Build or install prismflow again."));
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR)
    ;
  return status;
}

/// The different messages of one kind, such as "Error", in Gmsh's log.
std::vector<std::string> messages_in(const std::string &log, const std::string &kind) {
  constexpr std::size_t most = 100;
  std::vector<std::string> messages;
  std::istringstream lines(log);
  for (std::string line; std::getline(lines, line) && messages.size() < most;)
    if (const std::size_t colon = line.find(':');
        colon != line.npos && trim(line.substr(0, colon)) == kind) {
      std::string message = to_utf8(trim(line.substr(colon + 1)));
      if (message.rfind("---", 0) == 0)
        break; // A summary follows.
      if (!message.empty() && message.back() == '.')
        message.pop_back();
      if (std::find(messages.begin(), messages.end(), message) == messages.end())
        messages.push_back(message);
    }
  return messages;
}

std::string cause_of_failure(const std::string &log, const int status) {
  const std::vector<std::string> errors = messages_in(log, "Error"),
                                 warnings = messages_in(log, "Warning");
  if (!errors.empty()) {
    if (errors[0].find(gmsh_protocol::stub_directory) != std::string::npos)
      return "it fails in the last line, which lacks a line break; add one";
    // The first error has the cause, and often only the next one the line.
    const auto placed = std::find_if(errors.begin(), errors.end(), [](const std::string &error) {
      return error.find("', line ") != error.npos;
    });
    if (placed != errors.end())
      return placed == errors.begin() ? *placed : concat(*placed, ": ", errors[0]);
    const bool crosses =
        std::any_of(warnings.begin(), warnings.end(), [](const std::string &warning) {
          return warning.find("intersections in the 1D mesh") != warning.npos;
        });
    return errors[0] + (crosses ? "; curves of a surface cross each other" : "");
  }
  const std::string last_words =
      trim(to_utf8(log.substr(log.size() - std::min<std::size_t>(log.size(), 300))));
  return concat(
      WIFSIGNALED(status)
          ? concat("it ended by signal ", WTERMSIG(status), " (", strsignal(WTERMSIG(status)), ")")
          : "it ended with no mesh",
      WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL ? ", perhaps for want of memory" : "",
      last_words.empty() ? "" : ", after saying: " + last_words);
}
} // namespace

std::string mesh_with_gmsh(const std::filesystem::path &path, const std::string &kind,
                           const MeshOptions &options, std::vector<std::string> &notes) {
  std::vector<std::string> arguments(gmsh_protocol::n_arguments);
  arguments[0] = find_mesher().string();
  arguments[gmsh_protocol::parent] = std::to_string(getpid());
  arguments[gmsh_protocol::kind] = kind;
  arguments[gmsh_protocol::path] = std::filesystem::absolute(path).string();
  arguments[gmsh_protocol::curve_degree] =
      std::to_string(std::clamp(options.curve_degree, 1U, 10U));
  arguments[gmsh_protocol::cell_size] = exact_text(options.cell_size.value_or(0) / options.scale);
  arguments[gmsh_protocol::most_triangles] = exact_text(options.most_triangles);
  arguments[gmsh_protocol::is_like_version_1_0] = options.is_like_version_1_0 ? "1" : "0";
  arguments[gmsh_protocol::overrides_order] = options.overrides_order ? "1" : "0";
  const MemoryFile log_file, mesh_file;
  const int status = run_child(arguments, log_file, mesh_file);

  const std::string log = log_file.content();
  std::string mesh = mesh_file.content();
  if (const std::vector<std::string> refusals = messages_in(log, "Refusal");
      !refusals.empty() && messages_in(log, "Error").empty())
    throw InputError(concat(path.string(), ": ", refusals[0], "."));
  // The status is lost to a program that ignores SIGCHLD, so the mesh's last line tells success.
  if (const std::string_view end = gmsh_protocol::last_line;
      !messages_in(log, "Error").empty() || mesh.size() < end.size() ||
      mesh.compare(mesh.size() - end.size(), end.size(), end) != 0)
    throw InputError(concat("Gmsh could not mesh ", path.string(), ": ",
                            cause_of_failure(log, status), ". Open the ",
                            kind == "geo" ? "script" : "file", " in Gmsh to correct it."));

  for (const std::string &note : messages_in(log, "Note"))
    notes.push_back(note + ".");
  constexpr std::size_t most_warnings = 3;
  std::size_t n_warnings = 0;
  for (const std::string &warning : messages_in(log, "Warning"))
    // Tangled cells are mended later.
    if (warning.find("worst distortion") == warning.npos && ++n_warnings <= most_warnings)
      notes.push_back(concat("Gmsh warns: ", warning, "."));
  if (std::error_code absent;
      kind == "geo" && std::filesystem::exists(path.string() + ".opt", absent))
    notes.push_back(concat(
        path.string(), ".opt is not read. Copy the options that the mesh needs into the script."));
  if ((kind == "step" || kind == "iges") && options.scale == 1)
    notes.emplace_back("STEP and IGES files are read in millimetres, whatever their own unit. "
                       "Mesh/Scale = 1e-3 gives metres.");
  return mesh;
}
} // namespace prismflow
