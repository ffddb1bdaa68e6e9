// SPDX-License-Identifier: GPL-2.0
// Writes Prometheus's text format. A label's value may be any bytes.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "uapi/sbvs_histogram.h"

namespace sbvs::vsd {

class Exposition {
public:
    using Labels = std::vector<std::pair<std::string_view, std::string>>;

    // Each begins a metric, which is left out if it gets no sample. Names get the prefix "sbvs_".
    Exposition& gauge(std::string_view name, std::string_view help);
    Exposition& counter(std::string_view name, std::string_view help);
    Exposition& histogram(std::string_view name, std::string_view help);

    void add(std::uint64_t value, const Labels& labels = {});
    // These are written in seconds.
    void add(std::chrono::microseconds time, const Labels& labels = {});
    void add(const sbvs_histogram& times, const Labels& labels);

    const std::string& text() const { return text_; }

private:
    Exposition& begin(std::string_view name, std::string_view type, std::string_view help);
    void write(std::string_view suffix, const Labels& labels, std::string_view value);

    std::string text_;
    std::string name_;
    std::string heading_;  // until the metric's first sample
};

}  // namespace sbvs::vsd
