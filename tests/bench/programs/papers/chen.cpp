// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "format/core.hpp"
#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

// Their table 2 and section 5.
constexpr double kLatencySeconds = 0.0359;
constexpr double kLatencyVariance = 201.6e-6;
constexpr double kChenBytesPerSecond = 8e6 / 8;
constexpr double kMeanBytesPerSecond = 0.6369e6 / 8;
constexpr double kDeviationBytesPerSecond = 0.2305e6 / 8;
constexpr double kFrameRate = 30;
constexpr int kUsualPeriod = 6;

// Their trace is not published. How long its rate stays put decides how much a period's data
// varies, and is FITTED to their starvation frequency with 10 sessions and 6 seconds.
constexpr double kSceneSeconds = 1.67;
// Assumed: of a group's ten frames, one I, three P and six B, in sizes of 5 to 3 to 1.
constexpr double kIBytesShare = 0.25;
constexpr double kBBytesShare = 0.3;
constexpr double kBFramesShare = 0.6;

struct Period {
    double frames = 0;                 // of each session
    std::vector<double> read_seconds;  // by session
    std::vector<double> latency_seconds;
    double shortage_seconds = 0;  // their equation 11
};

constexpr int kNrPeriods = 100000;

// Of kNrPeriods, those that overrun.
std::vector<Period> starved_periods(int nr_sessions, int seconds) {
    std::mt19937_64 random;
    const double steadiness = std::sqrt(std::max(seconds / kSceneSeconds, 1.0));
    std::normal_distribution rate(kMeanBytesPerSecond, kDeviationBytesPerSecond / steadiness);
    std::normal_distribution latency(kLatencySeconds, std::sqrt(kLatencyVariance));
    std::vector<Period> starved;
    Period period{kFrameRate * seconds, std::vector<double>(nr_sessions),
                  std::vector<double>(nr_sessions)};
    for (int i = 0; i < kNrPeriods; ++i) {
        period.shortage_seconds = -seconds;
        for (int session = 0; session < nr_sessions; ++session) {
            period.read_seconds[session] =
                std::max(rate(random) * seconds, 1.0 * SBVS_ALIGN) / kChenBytesPerSecond;
            period.latency_seconds[session] = std::max(latency(random), 0.0);
            period.shortage_seconds +=
                period.read_seconds[session] + period.latency_seconds[session];
        }
        if (period.shortage_seconds > 0) {
            starved.push_back(period);
        }
    }
    return starved;
}

// What goes with the last `share` of a session's data, in which the B-frames come last.
double frames_in_tail(const Period& period, double share) {
    const double of_b = std::min(share / kBBytesShare, 1.0);
    const double of_rest = std::clamp((share - kBBytesShare) / (1 - kBBytesShare), 0.0, 1.0);
    return period.frames * (of_b * kBFramesShare + of_rest * (1 - kBFramesShare));
}

// Their 4.3: every session gives up as many bytes.
double lost_in_equal_shares(const Period& period) {
    const double cut_seconds = period.shortage_seconds / period.read_seconds.size();
    double frames = 0;
    for (const double seconds : period.read_seconds) {
        frames += frames_in_tail(period, cut_seconds / seconds);
    }
    return frames;
}

double lost_by_the_module(const Period& period) {
    sbvs_disk_model model{.rate = static_cast<u64>(kChenBytesPerSecond)};
    sbvs_model_prepare(&model, 1);
    sbvs_map_block shape{};
    const auto end_class = [&](int importance, double share) {
        shape.prefix[importance] = static_cast<u8>(std::ceil(256 * share) - 1);
    };
    end_class(SBVS_CLASS_I, kIBytesShare);
    end_class(SBVS_CLASS_P, 1 - kBBytesShare);
    for (int spare = 0; spare <= 4; ++spare) {
        end_class(SBVS_CLASS_B + spare, 1 - kBBytesShare * (4 - spare) / 4);
    }

    const std::size_t count = period.read_seconds.size();
    std::vector<sbvs_map_block> blocks(count, shape);
    std::vector<sbvs_map_piece> places(count);
    std::vector<sbvs_victim> victims;
    for (std::size_t i = 0; i < count; ++i) {
        const auto pages = std::lround(period.read_seconds[i] * kChenBytesPerSecond / SBVS_ALIGN);
        blocks[i].size = places[i].length = htole32(pages * SBVS_ALIGN);
        victims.push_back({.block = &blocks[i],
                           .places = &places[i],
                           .nr_places = 1,
                           .nr_classes = SBVS_NR_CLASSES});
    }
    s64 excess_us = std::llround(period.shortage_seconds * 1e6);
    sbvs_shed(victims.data(), count, SBVS_ESSENTIAL_CLASSES, &model, &excess_us);

    double frames = 0;
    for (const sbvs_victim& victim : victims) {
        frames += frames_in_tail(period, 1 - (shape.prefix[victim.nr_classes - 1] + 1) / 256.0);
    }
    return frames;
}

// Their section 6: frames lie in their order of play, and reading stops when the period ends.
double lost_by_the_last_sessions(const Period& period) {
    double frames = 0;
    double left = period.shortage_seconds;
    for (std::size_t i = 0; i < period.read_seconds.size() && left > 0; ++i) {
        frames += period.frames * std::min(left / period.read_seconds[i], 1.0);
        left -= period.read_seconds[i] + period.latency_seconds[i];
    }
    return frames;
}

// A point of their curves. Only those that their text gives a number for have one here.
struct Point {
    int nr_sessions;
    int seconds;
    std::optional<double> starved_percent;
    std::optional<double> frames_a_session;
    std::optional<double> frames_without_priority;

    std::string name() const { return fmt::format("{} sessions, {} s", nr_sessions, seconds); }
};

constexpr std::array<Point, 8> kPoints{{{9, kUsualPeriod, 0},
                                        {10, kUsualPeriod, 0.15, 3, 16},
                                        {11, kUsualPeriod},
                                        {12, kUsualPeriod},
                                        {13, kUsualPeriod, 55.17, 44, 216},
                                        {10, 1},
                                        {10, 2},
                                        {10, 3, 10, 2.5 * 3}}};

}  // namespace

// Their figures 7 and 10.
Figures chen_starvation() {
    Figures figures;
    for (const Point& point : kPoints) {
        const double starved = starved_periods(point.nr_sessions, point.seconds).size();
        figures.push_back({point.name(), point.starved_percent, 100 * starved / kNrPeriods,
                           point.nr_sessions == 10 && point.seconds == kUsualPeriod});
    }
    return figures;
}

// Their figures 9 to 11: in a period that overruns, a session's frames, or the last sessions' all.
Figures chen_frame_loss(Loss loss) {
    const bool in_all = loss == Loss::kLastSessions;
    const auto lost = in_all ? lost_by_the_last_sessions
                             : (loss == Loss::kModule ? lost_by_the_module : lost_in_equal_shares);
    Figures figures;
    for (const Point& point : kPoints) {
        const std::vector<Period> starved = starved_periods(point.nr_sessions, point.seconds);
        if (!starved.empty()) {
            const double frames =
                std::transform_reduce(starved.begin(), starved.end(), 0.0, std::plus(), lost);
            figures.push_back({point.name(),
                               in_all ? point.frames_without_priority : point.frames_a_session,
                               frames / starved.size() / (in_all ? 1 : point.nr_sessions)});
        }
    }
    return figures;
}

}  // namespace sbvs::papers
