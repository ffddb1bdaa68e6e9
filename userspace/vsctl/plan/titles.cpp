// SPDX-License-Identifier: GPL-2.0
// The titles of `plan` that are not media files.
#include <fcntl.h>
#include <sys/stat.h>

#include "ops/sandbox.hpp"
#include "plan/saved_text.hpp"
#include "util/descriptor.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/plan/plan.hpp"

namespace sbvs::vsctl {
namespace {

constexpr double kRateTitleSeconds = 600;
constexpr double kUsualFramesPerSecond = 25;
// Below this, a number is more likely a misplaced argument than a rate.
constexpr std::uint64_t kLowestRate = 8000;

std::string read_start(const std::string& path) {
    const Descriptor file(open(path.c_str(), O_RDONLY));
    std::string bytes(plan::kSniffedBytes, '\0');
    const ssize_t count = file ? read(file.get(), bytes.data(), bytes.size()) : -1;
    if (count < 0) {
        throw_errno("cannot read {}", quote(path));
    }
    return bytes.substr(0, count);
}

std::optional<std::uint64_t> as_rate(const std::string& text) {
    try {
        const std::uint64_t rate = parse_rate(text);
        return rate >= kLowestRate ? std::optional(rate) : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;
    }
}

plan::Title title_from_rate(const std::string& name, double rate, double peak) {
    if (peak == 1) {
        plan::Title title = plan::title_of_rate(name, rate, kRateTitleSeconds);
        title.assumption = fmt::format(
            "{} is taken as a constant rate; --peak 3 allows for the peaks of real films", name);
        return title;
    }
    plan::Title title = plan::title_of_scenes(name, rate, peak);
    title.assumption = fmt::format(
        "{} is a mean; for the peaks of real films, a seventh of the time is {:g} times as fast "
        "(--peak)",
        name, peak);
    return title;
}

plan::Title title_from_trace(const std::string& name, const plan::Trace& trace) {
    plan::Title title = plan::title_of_frames(
        name, trace.frame_bytes, trace.frames_per_second.value_or(kUsualFramesPerSecond));
    if (!trace.frames_per_second) {
        title.assumption = fmt::format(
            "{} has no times in a known unit, so it is taken as {:g} frames a second; give the "
            "true rate with --fps",
            quote(name), kUsualFramesPerSecond);
    }
    return title;
}

}  // namespace

// A pipe cannot be looked into and then handed over, so it is taken for a trace.
bool is_media_file(const std::string& path) {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) &&
           !plan::is_text(read_start(path));
}

plan::Title read_title(const std::string& argument, const plan::TraceOptions& options,
                       double peak) {
    if (argument != "-" && access(argument.c_str(), F_OK) != 0 && errno == ENOENT) {
        if (const auto rate = as_rate(argument)) {
            return title_from_rate(argument, *rate, peak);
        }
        throw BadInput("{} is neither a file nor a rate such as 4M", quote(argument));
    }
    try {
        ops::ObservingSink sink(context());
        return title_from_trace(argument,
                                ops::Sandbox(context()).read_trace({argument, options}, sink));
    } catch (const Error& error) {
        throw BadInput("cannot use {} as a trace: {}", quote(argument), error.what());
    }
}

}  // namespace sbvs::vsctl
