// SPDX-License-Identifier: GPL-2.0
#include "vsd/metrics/exposition.hpp"

#include <fmt/core.h>

#include "util/text.hpp"

namespace sbvs::vsd {
namespace {

std::string escape(std::string_view value) {
    std::string escaped;
    for (const char byte : printable(value)) {
        if (byte == '\\' || byte == '"') {
            escaped += '\\';
        }
        escaped += byte;
    }
    return escaped;
}

std::string seconds(std::uint64_t microseconds) {
    return fmt::format("{}", static_cast<double>(microseconds) / 1e6);
}

}  // namespace

Exposition& Exposition::gauge(std::string_view name, std::string_view help) {
    return begin(name, "gauge", help);
}

Exposition& Exposition::counter(std::string_view name, std::string_view help) {
    return begin(name, "counter", help);
}

Exposition& Exposition::histogram(std::string_view name, std::string_view help) {
    return begin(name, "histogram", help);
}

void Exposition::add(std::uint64_t value, const Labels& labels) {
    write("", labels, std::to_string(value));
}

void Exposition::add(std::chrono::microseconds time, const Labels& labels) {
    write("", labels, seconds(time.count()));
}

void Exposition::add(const sbvs_histogram& times, const Labels& labels) {
    Labels bounded = labels;
    std::string& bound = bounded.emplace_back("le", "").second;
    std::uint64_t count = 0;
    for (std::size_t i = 0; i < SBVS_NR_BUCKETS; ++i) {
        bound = i < std::size(times.bounds_us) ? seconds(times.bounds_us[i]) : "+Inf";
        count += times.counts[i];
        write("_bucket", bounded, std::to_string(count));
    }
    write("_sum", labels, seconds(times.sum_us));
    write("_count", labels, std::to_string(count));
}

Exposition& Exposition::begin(std::string_view name, std::string_view type, std::string_view help) {
    name_ = fmt::format("sbvs_{}", name);
    heading_ = fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help, type);
    return *this;
}

void Exposition::write(std::string_view suffix, const Labels& labels, std::string_view value) {
    text_.append(std::exchange(heading_, {})).append(name_).append(suffix);
    char separator = '{';
    for (const auto& [label, text] : labels) {
        text_ += fmt::format("{}{}=\"{}\"", std::exchange(separator, ','), label, escape(text));
    }
    text_ += fmt::format("{} {}\n", labels.empty() ? "" : "}", value);
}

}  // namespace sbvs::vsd
