// SPDX-License-Identifier: GPL-2.0
#include "util/uuid.hpp"

#include <sys/random.h>
#include <unistd.h>

#include "util/system_error.hpp"

namespace sbvs {
namespace {

template <typename T>
T random_value() {
    T value{};
    // Requests this small are never cut short.
    if (TEMP_FAILURE_RETRY(getrandom(&value, sizeof value, 0)) < 0) {
        throw_errno("cannot get random numbers");
    }
    return value;
}

}  // namespace

Uuid random_uuid() {
    auto uuid = random_value<Uuid>();
    // The version and variant of RFC 4122, 4.4.
    uuid[6] = (uuid[6] & 0x0f) | 0x40;
    uuid[8] = (uuid[8] & 0x3f) | 0x80;
    return uuid;
}

std::uint64_t random_u64() {
    return random_value<std::uint64_t>();
}

std::string format_uuid(const Uuid& uuid) {
    std::string text;
    for (std::size_t i = 0; i < uuid.size(); ++i) {
        if (i == 4 || i == 6 || i == 8 || i == 10) {
            text += '-';
        }
        text += fmt::format("{:02x}", uuid[i]);
    }
    return text;
}

}  // namespace sbvs
