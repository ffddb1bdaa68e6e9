// SPDX-License-Identifier: GPL-2.0
#include "vsctl/watch/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "vsctl/watch/report.hpp"

namespace sbvs::vsctl {
namespace {

constexpr double kShortJump = 10;
constexpr double kLongJump = 60;

// The next faster of the title's tracks in that direction, and after the fastest the slowest.
std::string scan(client::Viewer& viewer, int direction) {
    std::vector<double> scales;
    for (const double scale : viewer.title().scales) {
        if (scale * direction > 0) {
            scales.push_back(scale * direction);
        }
    }
    if (scales.empty()) {
        return fmt::format("This title has no {} track; jump with the arrow keys.",
                           direction > 0 ? "fast-forward" : "rewind");
    }
    std::ranges::sort(scales);
    const auto faster = std::ranges::upper_bound(scales, viewer.status().scale * direction);
    const double scale = faster == scales.end() ? scales.front() : *faster;
    if (direction > 0) {
        viewer.forward(scale);
    } else {
        viewer.rewind(scale);
    }
    return {};
}

std::string act(client::Viewer& viewer, Key key) {
    switch (key) {
        case ' ':
            if (viewer.status().state == client::State::kPaused) {
                viewer.resume();
            } else {
                viewer.pause();
            }
            return {};
        case kLeftKey:
        case kRightKey:
            viewer.jump(key == kLeftKey ? -kShortJump : kShortJump);
            return {};
        case kDownKey:
        case kUpKey:
            viewer.jump(key == kDownKey ? -kLongJump : kLongJump);
            return {};
        case 'f':
        case 'r':
            return scan(viewer, key == 'f' ? 1 : -1);
        case 'p':
        case '\n':
            viewer.play();
            return {};
        case 'i':
            return status_line(viewer) + "; " + summary_line(viewer.statistics());
        default:
            if (key < '0' || key > '9') {
                return fmt::format("Keys: {}.", kKeyHelp);
            }
            viewer.select_rendition(key - '0');
            return {};
    }
}

}  // namespace

std::vector<Key> KeyDecoder::decode(std::string_view bytes) {
    std::vector<Key> keys;
    for (const unsigned char byte : bytes) {
        if (byte == '\033') {
            state_ = State::kEscaped;
        } else if (state_ == State::kEscaped && (byte == '[' || byte == 'O')) {
            state_ = State::kInSequence;
        } else if (state_ != State::kInSequence) {
            state_ = State::kPlain;
            keys.push_back(byte);
        } else if (byte >= '@') {
            state_ = State::kPlain;
            if (byte >= 'A' && byte <= 'D') {
                keys.push_back(kUpKey + byte - 'A');
            }
        }
    }
    return keys;
}

std::string obey_key(client::Viewer& viewer, Key key) {
    try {
        return act(viewer, key);
    } catch (const client::Refused& refusal) {
        return fmt::format("refused: {}", refusal.what());
    } catch (const client::Failure& failure) {
        // If the session is lost, reading reports that once the buffer has been played.
        return failure.what();
    }
}

}  // namespace sbvs::vsctl
