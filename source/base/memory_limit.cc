#include "base/memory_limit.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <limits>
#include <sstream>
#include <vector>

namespace prismflow {
namespace {
bool lists_memory(const std::string &names) {
  return ("," + names + ",").find(",memory,") != std::string::npos;
}

/// The process's group in the hierarchy that limits memory. Lines are `id:controllers:group`.
std::filesystem::path own_group(const std::filesystem::path &root, const bool is_version_2) {
  std::ifstream in(root / "proc/self/cgroup");
  for (std::string id, controllers, group;
       std::getline(in, id, ':') && std::getline(in, controllers, ':') && std::getline(in, group);)
    if (is_version_2 ? controllers.empty() : lists_memory(controllers))
      return group;
  return "/";
}

/// The least limit on the way from a directory down to one below it.
double least_limit(std::filesystem::path directory, const std::filesystem::path &way_down,
                   const char *file) {
  double least = std::numeric_limits<double>::infinity();
  for (const std::filesystem::path &step : "." / way_down) {
    // The group is not within this mount, as after a change of namespace.
    if (step == "..")
      break;
    directory /= step;
    if (double limit = 0; std::ifstream(directory / file) >> limit)
      least = std::min(least, limit);
  }
  return least;
}
} // namespace

double control_group_memory(const std::filesystem::path &root) {
  double least = std::numeric_limits<double>::infinity();
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    // id parent device top-group mount-point options... - type source options
    std::istringstream in(line);
    const std::vector<std::string> words(std::istream_iterator<std::string>(in), {});
    const auto dash = std::find(words.begin(), words.end(), "-");
    if (dash - words.begin() < 5 || words.end() - dash < 4)
      continue;
    const bool is_version_2 = dash[1] == "cgroup2";
    if (is_version_2 || (dash[1] == "cgroup" && lists_memory(dash[3])))
      least =
          std::min(least, least_limit(root / std::filesystem::path(words[4]).relative_path(),
                                      own_group(root, is_version_2).lexically_relative(words[3]),
                                      is_version_2 ? "memory.max" : "memory.limit_in_bytes"));
  }
  return least;
}

double machine_memory() {
  return std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                      static_cast<double>(sysconf(_SC_PAGE_SIZE)),
                  control_group_memory("/"));
}
} // namespace prismflow
