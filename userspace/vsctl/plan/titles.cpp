// SPDX-License-Identifier: GPL-2.0
// The titles of `plan` that are not media files.
#include <fcntl.h>
#include <sys/stat.h>

#include <array>

#include "plan/saved_text.hpp"
#include "util/descriptor.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/plan/plan.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::size_t kSniffedBytes = 4096;
constexpr std::size_t kLargestTrace = 256 << 20;
constexpr double kRateTitleSeconds = 600;
constexpr double kUsualFramesPerSecond = 25;
// Below this, a number is more likely a misplaced argument than a rate.
constexpr std::uint64_t kLowestRate = 8000;

// Stops once it has more than `most`.
std::string read_file(const std::string& path, std::size_t most) {
    const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY));
    std::string bytes;
    std::array<char, kSniffedBytes> chunk{};
    while (bytes.size() <= most) {
        const ssize_t count = file ? read(file.get(), chunk.data(), chunk.size()) : -1;
        if (count < 0) {
            throw_errno("cannot read {}", quote(path));
        }
        if (count == 0) {
            break;
        }
        bytes.append(chunk.data(), count);
    }
    return bytes;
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
           !plan::is_text(read_file(path, kSniffedBytes));
}

plan::Title read_title(const std::string& argument, const plan::TraceOptions& options,
                       double peak) {
    if (argument != "-" && access(argument.c_str(), F_OK) != 0 && errno == ENOENT) {
        if (const auto rate = as_rate(argument)) {
            return title_from_rate(argument, *rate, peak);
        }
        throw BadInput("{} is neither a file nor a rate such as 4M", quote(argument));
    }
    const std::string bytes = read_file(argument, kLargestTrace);
    try {
        if (!plan::is_text(std::string_view(bytes).substr(0, kSniffedBytes))) {
            throw BadInput("it is not text; media must be given as a file, not through a pipe");
        }
        if (bytes.size() > kLargestTrace) {
            throw BadInput("it is over {}; plan with a part of it", format_size(kLargestTrace));
        }
        return title_from_trace(argument, plan::parse_trace(bytes, options));
    } catch (const Error& error) {
        throw BadInput("cannot use {} as a trace: {}", quote(argument), error.what());
    }
}

}  // namespace sbvs::vsctl
