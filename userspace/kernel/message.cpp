// SPDX-License-Identifier: GPL-2.0
#include "kernel/message.hpp"

#include <netlink/attr.h>
#include <netlink/genl/genl.h>

#include <algorithm>
#include <new>
#include <utility>

#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::kernel {
namespace {

// Enough to start an array of SBVS_MAX_DISKS.
constexpr std::size_t kRequestSize = 16384;  // for an array of SBVS_MAX_DISKS

std::span<const std::uint8_t> payload(const nlattr* attribute) {
    return {static_cast<const std::uint8_t*>(nla_data(attribute)),
            static_cast<std::size_t>(nla_len(attribute))};
}

void for_each_attribute(std::span<const std::uint8_t> bytes, const auto& visit) {
    int left = static_cast<int>(bytes.size());
    for (const auto* attribute = reinterpret_cast<const nlattr*>(bytes.data());
         nla_ok(attribute, left); attribute = nla_next(attribute, &left)) {
        visit(attribute->nla_type & NLA_TYPE_MASK, attribute);
    }
}

[[noreturn]] void throw_too_long() {
    throw SystemError(EMSGSIZE, "the request is too long for the module");
}

}  // namespace

Request::Request(int family, std::uint8_t command)
    : message_(nlmsg_alloc_size(kRequestSize), nlmsg_free) {
    if (!message_ ||
        !genlmsg_put(get(), NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, 0, command, SBVS_GENL_VERSION)) {
        throw std::bad_alloc();
    }
}

void Request::put(int type, const std::string& text) {
    if (text.find('\0') != std::string::npos) {
        throw SystemError(EINVAL, quote(text) + " is not a valid name");
    }
    put_bytes(type, text.c_str(), text.size() + 1);
}

void Request::put_flag(int type, bool set) {
    if (set && nla_put_flag(get(), type) < 0) {
        throw_too_long();
    }
}

void Request::nest(int type, const std::function<void()>& fill) {
    nlattr* start = nla_nest_start(get(), type | NLA_F_NESTED);
    if (!start) {
        throw_too_long();
    }
    fill();
    nla_nest_end(get(), start);
}

void Request::put_bytes(int type, const void* data, std::size_t size) {
    if (size > kRequestSize || nla_put(get(), type, static_cast<int>(size), data) < 0) {
        throw_too_long();
    }
}

Attributes::Attributes(std::span<const std::uint8_t> bytes) : bytes_(bytes) {
    for_each_attribute(bytes, [this](std::size_t type, const nlattr* attribute) {
        if (type >= first_of_type_.size()) {
            first_of_type_.resize(2 * type + 1);
        }
        if (!first_of_type_[type]) {
            first_of_type_[type] = attribute;
        }
    });
}

std::string Attributes::text(int type) const {
    const nlattr* attribute = find(type);
    if (!attribute) {
        return {};
    }
    const auto bytes = payload(attribute);
    return {bytes.begin(), std::ranges::find(bytes, 0)};
}

std::vector<Attributes> Attributes::nests(int type) const {
    std::vector<Attributes> found;
    for_each_attribute(bytes_, [&](int its_type, const nlattr* attribute) {
        if (its_type == type) {
            found.emplace_back(payload(attribute));
        }
    });
    return found;
}

const nlattr* Attributes::find(int type) const {
    return std::cmp_less(type, first_of_type_.size()) ? first_of_type_[type] : nullptr;
}

void Attributes::copy(int type, void* value, std::size_t size) const {
    const nlattr* attribute = find(type);
    if (!attribute) {
        return;
    }
    const auto bytes = payload(attribute);
    if (bytes.size() != size) {
        throw SystemError(EPROTO,
                          fmt::format("the module sent {} bytes for attribute {}, not {}; install "
                                      "a module and programs of the same release",
                                      bytes.size(), type, size));
    }
    std::memcpy(value, bytes.data(), size);
}

}  // namespace sbvs::kernel
