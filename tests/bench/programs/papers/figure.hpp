// SPDX-License-Identifier: GPL-2.0
// The papers' experiments, run again. A paper's result is here only to be printed beside ours.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace sbvs::papers {

struct Figure {
    std::string name;
    std::optional<double> published;
    double computed = 0;
    bool fitted = false;  // a parameter was chosen to match it, so agreement shows nothing
};

using Figures = std::vector<Figure>;

// Chang and Zakhor, "Cost Analyses for VBR Video Servers".
Figures chang_limits();
Figures chang_data_limit();
Figures chang_ideal_admission();
Figures chang_costs();

// Chen, Little and Venkatesh, on scalable delivery of MPEG video.
Figures chen_starvation();
// Which frames a period that overruns goes without.
enum class Loss { kEqualShares, kModule, kLastSessions };
Figures chen_frame_loss(Loss loss);

// Vernick's thesis on the Stony Brook Video Server.
Figures vernick_prebuffer();
Figures vernick_worst_case();
Figures vernick_read_times();
// The drive's profile as it is, or slowed to the times of vernick_read_times().
enum class Fireball { kDataSheet, kBenchmarked };
Figures vernick_measured_limits(Fireball fireball);
Figures vernick_deterministic_average();
Figures vernick_statistical_worst_case();
// What the module's two deterministic policies admit where blocks rotate, which his do not.
Figures vernick_policies_on_rotate();

// Pang, Jose and Krishnan, on resource scheduling in a multimedia server.
enum class Scheduler { kPang, kModule };
Figures pang_terminals(Scheduler scheduler);
Figures pang_replicas();

// Kumar, on video server designs.
Figures kumar_schedule_table();
Figures kumar_random_placement();

}  // namespace sbvs::papers
