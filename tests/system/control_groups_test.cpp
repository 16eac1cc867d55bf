#include "system/control_groups.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/scratch.hpp"

namespace navereg::testing {
namespace {

/// A mock of /proc and /sys.
struct Machine : Scratch {
  void put(const std::string& name, std::string_view text) const {
    std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
    write(name, text);
  }
  [[nodiscard]] double cores() const { return system::processor_quota(path()); }
  [[nodiscard]] double memory() const { return system::memory_quota(path()); }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(control_groups, Machine)

BOOST_AUTO_TEST_CASE(without_them_there_is_no_limit) {
  BOOST_TEST((std::isinf(cores()) && std::isinf(memory())));
}

BOOST_AUTO_TEST_CASE(version_2_takes_the_least_from_the_root_to_the_job) {
  put("proc/self/mountinfo",
      "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
      "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");
  put("proc/self/cgroup", "0::/slurm/job:7/step\n");
  put("sys/fs/cgroup/slurm/job:7/step/cpu.max", "max 100000\n");
  put("sys/fs/cgroup/slurm/job:7/step/memory.max", "max\n");
  put("sys/fs/cgroup/other/cpu.max", "1000 100000\n");
  BOOST_TEST((std::isinf(cores()) && std::isinf(memory())));
  put("sys/fs/cgroup/slurm/cpu.max", "800000 100000\n");
  put("sys/fs/cgroup/slurm/job:7/cpu.max", "150000 100000\n");
  put("sys/fs/cgroup/slurm/memory.max", "2000000000\n");
  put("sys/fs/cgroup/slurm/job:7/memory.max", "3000000000\n");
  BOOST_TEST(cores() == 1.5);
  BOOST_TEST(memory() == 2e9);
}

BOOST_AUTO_TEST_CASE(version_1_is_read_where_a_container_sees_it) {
  put("proc/self/mountinfo",
      "31 22 0:27 /docker/a /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
      "32 22 0:28 /docker/a /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n"
      "33 22 0:29 /docker/a /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n");
  put("proc/self/cgroup", "5:cpuset:/\n4:memory:/docker/a/job\n3:cpu,cpuacct:/docker/a\n0::/\n");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  BOOST_TEST(std::isinf(cores()));
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  put("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "500000000\n");
  BOOST_TEST(cores() == 3);
  BOOST_TEST(memory() == 5e8);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
