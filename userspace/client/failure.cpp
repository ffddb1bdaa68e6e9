// SPDX-License-Identifier: GPL-2.0
#include "client/failure.hpp"

#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::client {

Failure::Failure(Cause cause, const std::string& message)
    : std::runtime_error(printable(message)), cause_(cause) {}

Failure::~Failure() = default;

Cause Failure::cause() const noexcept {
    return cause_;
}

Refused::Refused(const std::string& reason) : Failure(Cause::kRefused, reason) {}

Refused::~Refused() = default;

std::string excerpt(std::string_view text) {
    constexpr std::size_t kLongest = 400;
    return printable(text.substr(0, kLongest));
}

void fail_system(std::string_view what) {
    fail(Cause::kSystem, "{}: {}", what, errno_text(errno));
}

bool is_fatal(Cause cause) {
    return cause == Cause::kNetwork || cause == Cause::kProtocol || cause == Cause::kEnded ||
           cause == Cause::kSystem;
}

}  // namespace sbvs::client
