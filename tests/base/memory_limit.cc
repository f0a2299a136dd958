#include "base/memory_limit.h"
#include "../support/scratch_directory.h"

#include <gtest/gtest.h>

#include <cmath>
#include <map>

namespace prismflow::testing {
namespace {
double limit_in(const std::map<std::string, std::string> &files) {
  const ScratchDirectory root;
  for (const auto &[name, text] : files) {
    std::filesystem::create_directories((root.path / name).parent_path());
    root.write(name, text);
  }
  return control_group_memory(root.path);
}

TEST(MemoryLimit, AJobBoundsItsTasks) {
  EXPECT_EQ(limit_in({{"proc/self/cgroup", "0::/slurm/job_7/step_0/task_1\n"},
                      {"proc/self/mountinfo",
                       "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
                       "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"},
                      {"sys/fs/cgroup/slurm/memory.max", "9000\n"},
                      {"sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"},
                      {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "5000\n"},
                      {"sys/fs/cgroup/slurm/job_7/step_0/task_1/memory.max", "max\n"},
                      {"sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"}}),
            4000);
}

TEST(MemoryLimit, Version1HasItsOwnHierarchy) {
  EXPECT_EQ(limit_in({{"proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/uid_1/job_7\n0::/\n"},
                      {"proc/self/mountinfo",
                       "31 22 0:27 / /cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
                       "32 22 0:28 / /cgroup/memory rw - cgroup cgroup rw,memory\n"},
                      {"cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"},
                      {"cgroup/memory/other/memory.limit_in_bytes", "1000\n"},
                      {"cgroup/memory/uid_1/job_7/memory.limit_in_bytes", "3000\n"}}),
            3000);
}

TEST(MemoryLimit, AContainerSeesOnlyItsPartOfTheTree) {
  for (const auto &[group, limit] : {std::pair("/docker/a/inner", 2000), {"/elsewhere", 6000}})
    EXPECT_EQ(limit_in({{"proc/self/cgroup", std::string("0::") + group + "\n"},
                        {"proc/self/mountinfo",
                         "30 22 0:26 /docker/a /sys/fs/cgroup ro - cgroup2 cgroup2 rw\n"},
                        {"sys/fs/cgroup/memory.max", "6000\n"},
                        {"sys/fs/cgroup/inner/memory.max", "2000\n"}}),
              limit);
}

TEST(MemoryLimit, WithoutGroupsThePhysicalMemoryCounts) {
  EXPECT_TRUE(std::isinf(limit_in({})));
  EXPECT_TRUE(std::isfinite(machine_memory()));
  EXPECT_GT(machine_memory(), 1e8);
}
} // namespace
} // namespace prismflow::testing
