// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/command.hpp"

#include <charconv>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {

std::optional<std::uint32_t> Arguments::number(const std::string& name, std::uint32_t least,
                                               std::uint32_t most) const {
    return parse(name, [=](std::string_view text) { return parse_number(text, least, most); });
}

std::optional<double> Arguments::real(const std::string& name, double least, double most) const {
    return parse(name, [=](std::string_view text) {
        double value = 0;
        const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
        if (error != std::errc() || end != text.end() || !(value >= least && value <= most)) {
            throw BadInput("{} is not a number from {:g} to {:g}", quote(text), least, most);
        }
        return value;
    });
}

void Arguments::exclude(const std::string& one, const std::string& other) const {
    if (has(one) && has(other)) {
        throw UsageError("{} and {} cannot be used together", one, other);
    }
}

Option array_option() {
    return {"--array", "NAME", "Which array, by name or UUID, where there are several"};
}

Option json_option() {
    return {"--json", "", "Print JSON"};
}

}  // namespace sbvs::vsctl
