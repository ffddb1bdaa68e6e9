// SPDX-License-Identifier: GPL-2.0
#include "settings/stored.hpp"

#include <fmt/format.h>

#include <charconv>
#include <limits>
#include <sstream>

#include "kernel/policy.hpp"
#include "settings/table.hpp"
#include "util/error.hpp"

namespace sbvs::settings {
namespace {

template <typename T>
void put(toml::table& table, std::string_view name, const std::optional<T>& value) {
    if (value) {
        using Stored = std::conditional_t<std::is_same_v<T, bool>, bool, std::int64_t>;
        table.insert(name, static_cast<Stored>(*value));
    }
}

// Only the type's range is checked here. The module knows the rest.
template <typename T>
std::function<void(Node)> into(std::optional<T>& value) {
    return [&value](Node node) {
        if constexpr (std::is_same_v<T, bool>) {
            value = flag(node);
        } else {
            const auto most = std::min<std::uint64_t>(std::numeric_limits<T>::max(), INT64_MAX);
            value = static_cast<T>(number(node, 0, static_cast<std::int64_t>(most)));
        }
    };
}

std::string to_text(const toml::table& table) {
    std::ostringstream text;
    text << "# Written by vsctl, and restored at boot.\n" << table << '\n';
    return text.str();
}

kernel::Reservation decode_reservation(Node node) {
    kernel::Reservation reservation;
    read_table(node, {{"port", into(reservation.selector.port)},
                      {"mark", into(reservation.selector.mark)},
                      {"bits_per_s",
                       [&](Node n) { reservation.bits_per_second = number(n, 1, INT64_MAX); }},
                      {"packet_bytes", into(reservation.packet_size)}});
    return reservation;
}

}  // namespace

std::string encode(const ArraySettings& settings) {
    const kernel::AdmissionChange& admission = settings.admission;
    toml::table table;
    if (admission.policy) {
        table.insert("policy", kernel::policy_name(*admission.policy));
    }
    put(table, "parameter", admission.parameter);
    put(table, "look_ahead", admission.look_ahead);
    put(table, "delayed", admission.delayed);
    put(table, "keep_percent", admission.keep_percent);
    put(table, "shedding", admission.shedding);
    put(table, "strict", admission.strict);
    toml::array pins;
    pins.insert(pins.cend(), settings.pins.begin(), settings.pins.end());
    table.insert("pins", std::move(pins));
    return to_text(table);
}

ArraySettings decode_array(std::string_view document, const std::string& path) {
    ArraySettings settings;
    kernel::AdmissionChange& admission = settings.admission;
    const auto read_pin = [&](Node n) { settings.pins.insert(text(n)); };
    read_document(document, path,
                  {{"policy", [&](Node n) { admission.policy = kernel::parse_policy(text(n)); }},
                   {"parameter", into(admission.parameter)},
                   {"look_ahead", into(admission.look_ahead)},
                   {"delayed", into(admission.delayed)},
                   {"keep_percent", into(admission.keep_percent)},
                   {"shedding", into(admission.shedding)},
                   {"strict", into(admission.strict)},
                   {"pins", [&](Node n) { for_each_item(n, read_pin); }}});
    return settings;
}

std::string encode(const NetSettings& settings) {
    toml::table table;
    put(table, "bits_per_s", settings.ring.bits_per_second);
    put(table, "cycle_us", settings.ring.cycle_us);
    put(table, "ordinary_percent", settings.ring.ordinary_percent);
    if (settings.ring.key) {
        table.insert("key", fmt::format("{:02x}", fmt::join(*settings.ring.key, "")));
    }
    toml::array reservations;
    for (const kernel::Reservation& reservation : settings.reservations) {
        toml::table entry{{"bits_per_s", static_cast<std::int64_t>(reservation.bits_per_second)}};
        put(entry, "port", reservation.selector.port);
        put(entry, "mark", reservation.selector.mark);
        put(entry, "packet_bytes", reservation.packet_size);
        reservations.push_back(std::move(entry));
    }
    table.insert("reservations", std::move(reservations));
    return to_text(table);
}

NetSettings decode_net(std::string_view document, const std::string& path) {
    NetSettings settings;
    const auto read_key = [&](Node n) {
        settings.ring.key = parse_ring_key(text(n));
        if (!settings.ring.key) {
            throw BadInput("must be 32 hexadecimal digits");
        }
    };
    const auto read_one = [&](Node n) { settings.reservations.push_back(decode_reservation(n)); };
    read_document(document, path,
                  {{"bits_per_s", into(settings.ring.bits_per_second)},
                   {"cycle_us", into(settings.ring.cycle_us)},
                   {"ordinary_percent", into(settings.ring.ordinary_percent)},
                   {"key", read_key},
                   {"reservations", [&](Node n) { for_each_item(n, read_one); }}});
    return settings;
}

std::string encode(const Capacities& capacities) {
    toml::table rates;
    for (const auto& [device, rate] : capacities) {
        rates.insert(device, static_cast<std::int64_t>(rate));
    }
    return to_text(toml::table{{"bits_per_s", std::move(rates)}});
}

Capacities decode_capacities(std::string_view document, const std::string& path) {
    Capacities capacities;
    const auto read_one = [&](std::string_view device, Node n) {
        capacities.emplace(device, number(n, SBVS_MIN_CAPACITY, SBVS_MAX_CAPACITY));
    };
    read_document(document, path, {{"bits_per_s", [&](Node n) { for_each_setting(n, read_one); }}});
    return capacities;
}

std::optional<kernel::RingKey> parse_ring_key(std::string_view digits) {
    kernel::RingKey key{};
    bool valid = digits.size() == 2 * key.size();
    for (std::size_t i = 0; valid && i < key.size(); ++i) {
        const char* pair = &digits[2 * i];
        valid = std::from_chars(pair, pair + 2, key[i], 16).ptr == pair + 2;
    }
    return valid ? std::optional(key) : std::nullopt;
}

}  // namespace sbvs::settings
