// SPDX-License-Identifier: GPL-2.0
#include "plan/chart.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "util/error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::plan {
namespace {

constexpr int kPanelWidth = 450;
constexpr int kPanelHeight = 290;
constexpr int kHeading = 80;
constexpr int kLeft = 70;
constexpr int kTop = 30;
constexpr int kPlotWidth = 350;
constexpr int kPlotHeight = 210;
constexpr int kLegendStep = 140;
constexpr int kMostTicks = 5;

// Okabe and Ito's colours, which the colour-blind can tell apart; the dashes do it in print.
constexpr std::array kColours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
constexpr std::array kDashes{"none", "8 3", "2 3", "8 3 2 3"};

struct Measure {
    const char* name;
    double (*of)(const Capacity&);
};

constexpr std::array<Measure, 4> kMeasures{{
    {"Streams", [](const Capacity& option) -> double { return option.streams; }},
    {"Cost a stream", [](const Capacity& option) { return option.cost_per_stream; }},
    {"Memory (MiB)", [](const Capacity& option) { return option.memory_bytes / 1048576.0; }},
    {"Mean start delay (s)", [](const Capacity& option) { return option.mean_start_seconds; }},
}};

using Curve = std::vector<Capacity>;

std::string escape(std::string_view text) {
    std::string escaped;
    for (const char c : printable(text)) {
        escaped += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string(1, c);
    }
    // XML has no way to write these two.
    for (const std::string_view barred : {"\xef\xbf\xbe", "\xef\xbf\xbf"}) {
        for (std::size_t at = 0; (at = escaped.find(barred, at)) != std::string::npos;) {
            escaped.replace(at, barred.size(), "?");
        }
    }
    return escaped;
}

std::string label(double x, double y, std::string_view anchor, std::string_view text) {
    return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'>{}</text>\n", x, y, anchor,
                       escape(text));
}

std::string stroke(std::size_t curve) {
    return fmt::format("fill='none' stroke='{}' stroke-width='2' stroke-dasharray='{}'",
                       kColours.at(curve % kColours.size()), kDashes.at(curve % kDashes.size()));
}

std::vector<Curve> curves_of(const Plan& plan) {
    std::vector<Curve> curves;
    for (const Capacity& option : plan.options) {
        if (option.choice.blocking != plan.best.choice.blocking || option.streams == 0) {
            continue;
        }
        const auto curve = std::ranges::find(curves, option.choice.layout, [](const Curve& each) {
            return each.front().choice.layout;
        });
        (curve == curves.end() ? curves.emplace_back() : *curve).push_back(option);
    }
    return curves;
}

// 1, 2 or 5 times a power of ten.
double tick_for(double highest) {
    const double least = (highest > 0 ? highest : 1) / kMostTicks;
    const double decade = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {1, 2, 5}) {
        if (factor * decade >= least) {
            return factor * decade;
        }
    }
    return 10 * decade;
}

class Panel {
public:
    Panel(const Measure& measure, const std::vector<Curve>& curves)
        : measure_(measure), curves_(curves) {
        double highest = 0;
        for (const Curve& curve : curves) {
            for (const Capacity& option : curve) {
                highest = std::max(highest, measure.of(option));
                cycles_.insert(to_seconds(option.choice.cycle));
            }
        }
        tick_ = tick_for(highest);
        nr_ticks_ = std::max(1, static_cast<int>(std::ceil(highest / tick_)));
    }

    std::string draw(const Capacity& best) const {
        std::string svg = draw_axes();
        for (std::size_t i = 0; i < curves_.size(); ++i) {
            std::string points;
            for (const Capacity& option : curves_[i]) {
                points += fmt::format("{:.1f},{:.1f} ", x_of(option), y_of(option));
                svg += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='3' fill='{}'/>\n",
                                   x_of(option), y_of(option), kColours.at(i % kColours.size()));
            }
            svg += fmt::format("<polyline points='{}' {}/>\n", points, stroke(i));
        }
        if (best.streams > 0) {
            svg +=
                fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='8' fill='none' stroke='black'/>\n",
                            x_of(best), y_of(best));
        }
        return svg;
    }

private:
    std::string draw_axes() const {
        std::string svg = label(kLeft, kTop - 12, "start", measure_.name);
        for (int i = 0; i <= nr_ticks_; ++i) {
            const double y = y_at(i * tick_);
            svg += fmt::format("<path d='M{} {:.1f}h{}' stroke='#ddd'/>\n", kLeft, y, kPlotWidth);
            svg += label(kLeft - 10, y + 4, "end", fmt::format("{:g}", i * tick_));
        }
        for (const double cycle : cycles_) {
            svg += label(x_at(cycle), y_at(0) + 18, "middle", fmt::format("{:g}", cycle));
        }
        return svg + label(kLeft + kPlotWidth / 2.0, y_at(0) + 36, "middle", "Cycle (s)");
    }

    // Logarithmic, as the cycles double.
    double x_at(double cycle) const {
        const double span = std::log(*cycles_.rbegin() / *cycles_.begin());
        return kLeft + kPlotWidth * (span > 0 ? std::log(cycle / *cycles_.begin()) / span : 0.5);
    }
    double y_at(double value) const { return kTop + kPlotHeight * (1 - value / tick_ / nr_ticks_); }
    double x_of(const Capacity& option) const { return x_at(to_seconds(option.choice.cycle)); }
    double y_of(const Capacity& option) const { return y_at(measure_.of(option)); }

    const Measure& measure_;
    const std::vector<Curve>& curves_;
    std::set<double> cycles_;
    double tick_ = 1;
    int nr_ticks_ = 1;
};

}  // namespace

std::string draw_curves(const Plan& plan, std::string_view caption) {
    const std::vector<Curve> curves = curves_of(plan);
    const int width = std::max<int>(2 * kPanelWidth, kLeft + kLegendStep * curves.size());
    std::string svg = fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
        "font-family='sans-serif' font-size='13'>\n<title>{2}</title>\n"
        "<rect width='100%' height='100%' fill='white'/>\n",
        width, kHeading + 2 * kPanelHeight, escape(caption));
    svg += label(kLeft, 22, "start", caption);
    svg += label(kLeft, 42, "start",
                 fmt::format("With {} blocks. The ring marks the best choice.",
                             to_string(plan.best.choice.blocking)));
    for (std::size_t i = 0; i < curves.size(); ++i) {
        const std::size_t x = kLeft + i * kLegendStep;
        svg += fmt::format("<path d='M{} 62h30' {}/>\n", x, stroke(i));
        svg += label(x + 36, 66, "start", format_layout(curves[i].front().choice.layout));
    }
    for (std::size_t i = 0; i < kMeasures.size(); ++i) {
        svg += fmt::format("<g transform='translate({} {})'>\n{}</g>\n", i % 2 * kPanelWidth,
                           kHeading + i / 2 * kPanelHeight,
                           Panel(kMeasures.at(i), curves).draw(plan.best));
    }
    return svg + "</svg>\n";
}

}  // namespace sbvs::plan
