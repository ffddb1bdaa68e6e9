// SPDX-License-Identifier: GPL-2.0
#include "rtsp/digest.hpp"

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <algorithm>
#include <array>
#include <vector>

#include "rtsp/message.hpp"
#include "rtsp/syntax.hpp"

namespace sbvs::rtsp {

namespace {

std::string md5(std::string_view text) {
    std::array<unsigned char, 16> digest{};
    if (EVP_Digest(text.data(), text.size(), digest.data(), nullptr, EVP_md5(), nullptr) != 1) {
        throw Unsupported(
            "OpenSSL refuses MD5, which digest authentication needs; is it in FIPS mode?");
    }
    return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::string expected_response(const Credentials& credentials, std::string_view hash,
                              std::string_view method) {
    const auto request = md5(fmt::format("{}:{}", method, credentials.uri));
    if (credentials.count.empty()) {
        return md5(fmt::format("{}:{}:{}", hash, credentials.nonce, request));
    }
    return md5(fmt::format("{}:{}:{}:{}:auth:{}", hash, credentials.nonce, credentials.count,
                           credentials.client_nonce, request));
}

std::optional<Headers> parse_fields(std::string_view header,
                                    std::initializer_list<std::string_view> required) {
    const auto [scheme, list] = cut(trim(header), ' ');
    Headers fields;
    for (const auto item : split_list(list, ',')) {
        const auto [name, value] = cut(item, '=');
        fields.add(name, unquote(value));
    }
    const bool usable =
        equal_ignoring_case(scheme, "Digest") &&
        equal_ignoring_case(fields.find("algorithm").value_or("MD5"), "MD5") &&
        std::ranges::all_of(required, [&](auto name) { return fields.find(name).has_value(); });
    return usable ? std::optional(std::move(fields)) : std::nullopt;
}

std::string field(const Headers& fields, std::string_view name) {
    return std::string(fields.find(name).value_or(""));
}

}  // namespace

std::optional<Challenge> parse_challenge(std::string_view header) {
    const auto fields = parse_fields(header, {"realm", "nonce"});
    if (!fields) {
        return std::nullopt;
    }
    const auto qualities = split_list(fields->find("qop").value_or(""), ',');
    return Challenge{
        .realm = field(*fields, "realm"),
        .nonce = field(*fields, "nonce"),
        .opaque = field(*fields, "opaque"),
        .offers_qop = std::ranges::find(qualities, "auth") != qualities.end(),
        .stale = equal_ignoring_case(field(*fields, "stale"), "true"),
    };
}

std::optional<Credentials> parse_credentials(std::string_view header) {
    const auto fields = parse_fields(header, {"username", "realm", "nonce", "uri", "response"});
    if (!fields) {
        return std::nullopt;
    }
    Credentials credentials{
        .user = field(*fields, "username"),
        .realm = field(*fields, "realm"),
        .nonce = field(*fields, "nonce"),
        .opaque = field(*fields, "opaque"),
        .uri = field(*fields, "uri"),
        .response = field(*fields, "response"),
    };
    if (const auto quality = fields->find("qop")) {
        credentials.count = field(*fields, "nc");
        credentials.client_nonce = field(*fields, "cnonce");
        if (quality != "auth" || !parse_unsigned<std::uint32_t>(credentials.count, 16)) {
            return std::nullopt;
        }
    }
    return credentials;
}

std::string to_string(const Challenge& challenge) {
    auto text = fmt::format("Digest realm={}, nonce={}", double_quote(challenge.realm),
                            double_quote(challenge.nonce));
    if (!challenge.opaque.empty()) {
        text += ", opaque=" + double_quote(challenge.opaque);
    }
    if (challenge.offers_qop) {
        text += ", qop=\"auth\"";
    }
    return challenge.stale ? text + ", stale=true" : text;
}

std::string to_string(const Credentials& credentials) {
    auto text = fmt::format("Digest username={}, realm={}, nonce={}, uri={}, response={}",
                            double_quote(credentials.user), double_quote(credentials.realm),
                            double_quote(credentials.nonce), double_quote(credentials.uri),
                            double_quote(credentials.response));
    if (!credentials.opaque.empty()) {
        text += ", opaque=" + double_quote(credentials.opaque);
    }
    if (!credentials.count.empty()) {
        text += fmt::format(", qop=auth, nc={}, cnonce={}", credentials.count,
                            double_quote(credentials.client_nonce));
    }
    return text;
}

std::string password_hash(std::string_view user, std::string_view realm,
                          std::string_view password) {
    return md5(fmt::format("{}:{}:{}", user, realm, password));
}

Credentials answer_challenge(const Challenge& challenge, std::string_view user,
                             std::string_view password, std::string_view method,
                             std::string_view uri, std::uint32_t count) {
    Credentials credentials{
        .user = std::string(user),
        .realm = challenge.realm,
        .nonce = challenge.nonce,
        .opaque = challenge.opaque,
        .uri = std::string(uri),
    };
    if (challenge.offers_qop) {
        credentials.count = fmt::format("{:08x}", count);
        credentials.client_nonce = random_token(8);
    }
    credentials.response =
        expected_response(credentials, password_hash(user, challenge.realm, password), method);
    return credentials;
}

bool proves_password(const Credentials& credentials, std::string_view hash,
                     std::string_view method) {
    const auto expected = expected_response(credentials, hash, method);
    return credentials.response.size() == expected.size() &&
           CRYPTO_memcmp(credentials.response.data(), expected.data(), expected.size()) == 0;
}

std::string random_token(std::size_t bytes) {
    std::vector<unsigned char> random(bytes);
    if (RAND_bytes(random.data(), static_cast<int>(random.size())) != 1) {
        throw Failed("OpenSSL has no source of random numbers");
    }
    return fmt::format("{:02x}", fmt::join(random, ""));
}

}  // namespace sbvs::rtsp
