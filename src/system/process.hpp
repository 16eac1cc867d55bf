#pragma once

#include <cstddef>

// What the operating system grants this process. Control groups are read once, at first use.
namespace navereg::system {

/// The cores that it may run on, or its quota of processor time rounded up, if that is less.
std::size_t usable_cores();

/// The least of the machine's memory, the control group's share and the address space, in bytes.
double memory_limit();

/// The bytes that it may still map; infinite unless the address space is limited (`ulimit -v`).
double address_space_left();

/// Asks for huge pages behind a large, untouched array, where the system has them. Touching
/// ordinary pages for the first time can cost more than the work done on them.
void prefer_huge_pages(double* values, std::size_t count);

/// The address of a function in a library that this one has loaded, or null.
void* loaded_symbol(const char* name);

}  // namespace navereg::system
