// SPDX-License-Identifier: GPL-2.0
// Keeps the digest nonces of one connection, so that no signed request counts twice.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "rtsp/digest.hpp"

namespace sbvs::vsd {

class Nonces {
public:
    // For a challenge. A viewer counts from 1 again after each, so it gets an uncounted nonce.
    const std::string& offer() {
        if (latest_.count) {
            previous_ = std::exchange(latest_, {});
        }
        return latest_.value;
    }

    // False if the nonce is not this connection's, or its count has not risen. Viewers that follow
    // RFC 2069, as GStreamer does, have no count.
    bool spend(std::string_view value, std::optional<std::uint32_t> count) {
        Nonce& nonce = value == latest_.value ? latest_ : previous_;
        if (value != nonce.value || (count && count <= nonce.count)) {
            return false;
        }
        nonce.count = count ? count : nonce.count;
        return true;
    }

private:
    struct Nonce {
        std::string value = rtsp::random_token(16);
        std::optional<std::uint32_t> count;  // the highest so far
    };

    Nonce latest_;
    Nonce previous_;  // for requests that were on their way when the latest was offered
};

}  // namespace sbvs::vsd
