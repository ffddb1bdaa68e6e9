// SPDX-License-Identifier: GPL-2.0
// Implements digest authentication (RFC 2617) with MD5, the only algorithm that stock players know.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace sbvs::rtsp {

// WWW-Authenticate
struct Challenge {
    std::string realm;
    std::string nonce;
    std::string opaque;
    bool offers_qop = false;  // qop="auth"
    bool stale = false;       // the password was right, but not the nonce

    bool operator==(const Challenge&) const = default;
};

// Authorization
struct Credentials {
    std::string user;
    std::string realm;
    std::string nonce;
    std::string opaque;
    std::string uri;
    std::string count;  // with qop="auth", as is the client's nonce; otherwise both are empty
    std::string client_nonce;
    std::string response;

    bool operator==(const Credentials&) const = default;
};

// Nothing for another scheme or algorithm, or if a field is missing.
std::optional<Challenge> parse_challenge(std::string_view header);
std::optional<Credentials> parse_credentials(std::string_view header);

std::string to_string(const Challenge& challenge);
std::string to_string(const Credentials& credentials);

// What a server keeps in place of a password: the MD5 of USER:REALM:PASSWORD, in hexadecimal.
std::string password_hash(std::string_view user, std::string_view realm, std::string_view password);

// For a client's `count`th request, from 1, since the challenge.
Credentials answer_challenge(const Challenge& challenge, std::string_view user,
                             std::string_view password, std::string_view method,
                             std::string_view uri, std::uint32_t count);

// Whether the response follows from the other fields. Checking those is left to the caller.
bool proves_password(const Credentials& credentials, std::string_view hash,
                     std::string_view method);

// `bytes` unguessable bytes, in hexadecimal.
std::string random_token(std::size_t bytes);

}  // namespace sbvs::rtsp
