// SPDX-License-Identifier: GPL-2.0
#include "sbvs/viewer.hpp"

#include <cmath>

#include "client/failure.hpp"
#include "client/session.hpp"

namespace sbvs::client {
namespace {

// Written so that NaN fails too.
void check_range(std::string_view name, double value, double least, double most) {
    if (!(value >= least && value <= most)) {
        fail(Cause::kUsage, "the {} must be from {} to {}, not {}", name, least, most, value);
    }
}

void check_time(double seconds) {
    if (!std::isfinite(seconds)) {
        fail(Cause::kUsage, "{} is not a time", seconds);
    }
}

// Messages never quote the URL, which may hold a password.
rtsp::Url checked_url(const std::string& text, const Options& options) {
    rtsp::Url url;
    try {
        url = rtsp::parse_url(text);
    } catch (const rtsp::Rejection& rejection) {
        fail(Cause::kUsage, "{}", rejection.what());
    }
    if (url.host.empty()) {
        fail(Cause::kUsage, "the URL names no host; use rtsp://HOST:PORT/TITLE");
    }
    if (url.password.empty()) {
        url.password = options.password;
    }
    if (options.rendition != 0) {
        url.query = fmt::format("rendition={}{}{}", options.rendition, url.query.empty() ? "" : "&",
                                url.query);
    }
    return url;
}

void go_to(Controller& controller, double position) {
    if (!controller.started()) {
        controller.start_at(controller.clamp(position));
        return;
    }
    const Status status = controller.status();
    controller.move({controller.clamp(position), status.scale, status.speed});
}

// Only a change of track needs a jump. Anything less keeps the buffer.
void play_at(Controller& controller, double scale, double speed) {
    const Status status = controller.status();
    if (!controller.started() || scale != status.scale) {
        controller.move({status.position, scale, speed});
    } else if (speed != status.speed) {
        controller.move({.scale = scale, .speed = speed});
    }
    controller.want_pause(false);
}

void scan(Session& session, double direction, double scale) {
    check_range("scale", scale, 1, 1000);
    session.command([&](Controller& controller) { play_at(controller, direction * scale, 1); });
}

}  // namespace

Viewer::Viewer(const std::string& url, const Options& options) {
    check_range("timeout, in seconds,", options.timeout, 0.001, 86400);
    if (options.buffer_bytes != 0) {
        check_range("buffer's size, in KiB,", static_cast<double>(options.buffer_bytes) / 1024, 64,
                    1 << 20);
    }
    session_ = std::make_unique<Session>(checked_url(url, options), options);
}

Viewer::Viewer(Viewer&& other) noexcept = default;
Viewer& Viewer::operator=(Viewer&& other) noexcept = default;
Viewer::~Viewer() = default;

Title Viewer::title() const {
    return session_->title();
}

std::size_t Viewer::buffer_size() const {
    return session_->buffer_size();
}

void Viewer::play(double speed) {
    check_range("speed", speed, 0.001, 1000);
    session_->command([&](Controller& controller) { play_at(controller, 1, speed); });
}

Chunk Viewer::read(void* data, std::size_t size, double timeout) {
    if (data == nullptr || size == 0) {
        fail(Cause::kUsage, "read() needs room for at least one byte");
    }
    return session_->read({static_cast<std::uint8_t*>(data), size},
                          timeout >= 0 ? Clock::now() + to_duration(timeout) : Time::max());
}

int Viewer::descriptor() const {
    return session_->descriptor();
}

void Viewer::pause() {
    session_->set_paused(true);
}

void Viewer::resume() {
    session_->set_paused(false);
}

void Viewer::jump(double seconds) {
    check_time(seconds);
    session_->command(
        [&](Controller& controller) { go_to(controller, controller.status().position + seconds); });
}

void Viewer::seek(double position) {
    check_time(position);
    session_->command([&](Controller& controller) { go_to(controller, position); });
}

void Viewer::forward(double scale) {
    scan(*session_, 1, scale);
}

void Viewer::rewind(double scale) {
    scan(*session_, -1, scale);
}

void Viewer::select_rendition(std::uint32_t number) {
    session_->command([&](Controller& controller) {
        if (!controller.started()) {
            fail(Cause::kUsage, "nothing is playing yet; choose the first rendition in Options");
        }
        if (number != controller.status().rendition) {
            controller.select_rendition(number);
        }
    });
}

void Viewer::stop() noexcept {
    session_->stop();
}

Status Viewer::status() const {
    return session_->status();
}

Statistics Viewer::statistics() const {
    return session_->statistics();
}

}  // namespace sbvs::client
