// SPDX-License-Identifier: GPL-2.0
#include "ops/remember.hpp"

#include "ops/array/running_array.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

constexpr std::string_view kNotRemembered = "the change will not outlive a reboot";

void or_warn(const Context& context, std::string_view consequence,
             const std::function<void()>& work) {
    try {
        work();
    } catch (const std::runtime_error& error) {
        context.observer().warning(fmt::format("{}: {}", consequence, error.what()));
    }
}

void change_array(const Context& context, const Uuid& array,
                  const std::function<void(settings::ArraySettings&)>& change) {
    or_warn(context, kNotRemembered, [&] {
        if (const auto store = context.host().open_array_store()) {
            settings::ArraySettings settings = store->array(array);
            change(settings);
            store->save(array, settings);
        }
    });
}

void change_net(const Context& context, const std::string& device, bool from_scratch,
                const std::function<void(settings::NetSettings&)>& change) {
    or_warn(context, kNotRemembered, [&] {
        if (const auto store = context.host().open_net_store()) {
            auto settings = from_scratch ? settings::NetSettings() : store->net(device);
            change(settings);
            store->save(device, settings);
        }
    });
}

settings::ArraySettings recall(const Context& context, const Uuid& array) {
    const auto store = context.host().open_array_store();
    return store ? store->array(array) : settings::ArraySettings();
}

template <typename T>
void update(std::optional<T>& value, const std::optional<T>& change) {
    value = change ? change : value;
}

}  // namespace

void remember_admission(const Context& context, const Uuid& array) {
    change_array(context, array, [&](settings::ArraySettings& settings) {
        if (const auto running = find_running(context, array)) {
            const kernel::Admission& now = running->admission;
            settings.admission = {now.policy,  now.parameter,    now.look_ahead,
                                  now.delayed, now.keep_percent, now.shedding};
            // An earlier release would refuse the whole file for a setting that it does not know.
            if (now.strict.value_or(false)) {
                settings.admission.strict = true;
            }
        }
    });
}

void remember_pin(const Context& context, const Uuid& array, const std::string& title,
                  bool pinned) {
    change_array(context, array, [&](settings::ArraySettings& settings) {
        if (pinned) {
            settings.pins.insert(title);
        } else {
            settings.pins.erase(title);
        }
    });
}

void remember_rename(const Context& context, const Uuid& array, const std::string& from,
                     const std::string& to) {
    change_array(context, array, [&](settings::ArraySettings& settings) {
        if (settings.pins.erase(from) > 0) {
            settings.pins.insert(to);
        }
    });
}

void restore_admission(const Context& context, const Uuid& array) {
    or_warn(context, "admission has its default settings", [&] {
        if (const kernel::AdmissionChange admission = recall(context, array).admission;
            admission.policy) {
            context.control().set_admission(array, admission);
        }
    });
}

void restore_pins(const Context& context, const Uuid& array) {
    or_warn(context, "no title is pinned", [&] {
        for (const std::string& title : recall(context, array).pins) {
            or_warn(context, fmt::format("title {} is not pinned", quote(title)),
                    [&] { apply_pin(context, array, title, true); });
        }
    });
}

void remember_ring(const Context& context, const std::string& device,
                   const kernel::RingSettings& change, bool from_scratch) {
    change_net(context, device, from_scratch, [&](settings::NetSettings& settings) {
        update(settings.ring.bits_per_second, change.bits_per_second);
        update(settings.ring.cycle_us, change.cycle_us);
        update(settings.ring.ordinary_percent, change.ordinary_percent);
        update(settings.ring.key, change.key);
    });
}

void remember_reservation(const Context& context, const std::string& device,
                          const kernel::Reservation& reservation) {
    change_net(context, device, false, [&](settings::NetSettings& settings) {
        std::erase_if(settings.reservations, [&](const kernel::Reservation& old) {
            return old.selector.port == reservation.selector.port &&
                   old.selector.mark == reservation.selector.mark;
        });
        if (reservation.bits_per_second > 0) {
            settings.reservations.push_back(reservation);
        }
    });
}

bool forget_ring(const Context& context, const std::string& device) {
    bool forgot = false;
    or_warn(context, kNotRemembered, [&] {
        const auto store = context.host().open_net_store();
        forgot = store && store->forget(device);
    });
    return forgot;
}

void remember_capacity(const Context& context, const std::string& device,
                       std::uint64_t bits_per_second) {
    or_warn(context, kNotRemembered, [&] {
        if (const auto store = context.host().open_net_store()) {
            settings::Capacities capacities = store->capacities();
            capacities.erase(device);
            if (bits_per_second > 0) {
                capacities.emplace(device, bits_per_second);
            }
            store->save(capacities);
        }
    });
}

// The module keeps a capacity for a device that is yet to come, so none is waited for.
void restore_capacities(const Context& context) {
    settings::Capacities capacities;
    or_warn(context, "every device goes by its speed", [&] {
        if (const auto store = context.host().open_net_store()) {
            capacities = store->capacities();
        }
    });
    for (const auto& entry : capacities) {
        or_warn(context, fmt::format("{} goes by its speed", quote(entry.first)),
                [&] { context.control().set_capacity(entry.first, entry.second); });
    }
}

}  // namespace sbvs::ops
