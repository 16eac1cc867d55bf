#pragma once

#include <filesystem>

// The limits that containers and schedulers set on Linux. Each is the least that applies to this
// process's control group or to one above it, in version 1 or 2, and is infinite if there is none.
// Tests pass a `root` that holds a copy of /proc and /sys.
namespace navereg::system {

/// Processor time, in cores.
double processor_quota(const std::filesystem::path& root = "/");

/// Memory, in bytes.
double memory_quota(const std::filesystem::path& root = "/");

}  // namespace navereg::system
