// SPDX-License-Identifier: GPL-2.0
// Writes and reads netlink attributes. Private to this library.
#pragma once

#include <cstring>
#include <functional>
#include <memory>
#include <span>

#include "kernel/types.hpp"

struct nl_msg;
struct nlattr;

namespace sbvs::kernel {

class Request {
public:
    Request(int family, std::uint8_t command);

    template <std::integral T>
    void put(int type, T value) {
        put_bytes(type, &value, sizeof value);
    }
    template <std::size_t N>
    void put(int type, const std::array<std::uint8_t, N>& bytes) {
        put_bytes(type, bytes.data(), N);
    }
    void put(int type, const ZoneRates& rates) { put_bytes(type, rates.data(), sizeof rates); }
    void put(int type, const std::string& text);
    void put_flag(int type, bool set);
    void nest(int type, const std::function<void()>& fill);

    nl_msg* get() const { return message_.get(); }

private:
    void put_bytes(int type, const void* data, std::size_t size);

    std::unique_ptr<nl_msg, void (*)(nl_msg*)> message_;
};

// A view of received attributes. One that is absent reads as zero or empty.
class Attributes {
public:
    explicit Attributes(std::span<const std::uint8_t> bytes);

    bool has(int type) const { return find(type) != nullptr; }
    template <typename T>
    T get(int type) const {
        T value{};
        copy(type, &value, sizeof value);
        return value;
    }
    Microseconds time32(int type) const { return Microseconds(get<std::uint32_t>(type)); }
    Microseconds time64(int type) const { return Microseconds(get<std::uint64_t>(type)); }
    std::string text(int type) const;
    std::vector<Attributes> nests(int type) const;

private:
    const nlattr* find(int type) const;
    void copy(int type, void* value, std::size_t size) const;

    std::span<const std::uint8_t> bytes_;
    std::vector<const nlattr*> first_of_type_;
};

}  // namespace sbvs::kernel
