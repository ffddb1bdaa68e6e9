// SPDX-License-Identifier: GPL-2.0
// For fuzzers that make their own first inputs, with the code that writes the real thing.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <span>
#include <string>

#include "require.hpp"

namespace sbvs::fuzz {

// Into the directory that FUZZ_CORPUS names, if it is set.
inline void save_seed(const std::string& name, std::span<const std::uint8_t> bytes) {
    if (const char* corpus = std::getenv("FUZZ_CORPUS")) {
        std::ofstream(std::string(corpus) + "/" + name, std::ios::binary)
            .write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
    }
}

}  // namespace sbvs::fuzz
