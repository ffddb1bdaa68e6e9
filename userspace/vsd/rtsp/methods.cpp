// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/methods.hpp"

#include <algorithm>
#include <map>

#include "rtsp/fields.hpp"
#include "rtsp/syntax.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"
#include "vsd/log.hpp"
#include "vsd/rtsp/authentication.hpp"
#include "vsd/rtsp/parameters.hpp"
#include "vsd/rtsp/play.hpp"
#include "vsd/rtsp/transport_choice.hpp"

namespace sbvs::vsd {

using rtsp::Rejection;
using rtsp::Response;
using rtsp::Status;

namespace {

constexpr const char* kPublic =
    "OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, GET_PARAMETER, SET_PARAMETER, TEARDOWN";

// SETUP is the only method that a session's state can rule out.
constexpr const char* kAllowedInSession =
    "OPTIONS, DESCRIBE, PLAY, PAUSE, GET_PARAMETER, SET_PARAMETER, TEARDOWN";

// Replies quote the request, and must fit in one write to a link.
constexpr std::size_t kMaxQuoted = 400;

Status status_of(const SystemError& error, std::string_view method) {
    switch (error.code()) {
        case ENOSPC:
            return Status::kNotEnoughBandwidth;
        case ENOENT:
            return method == "SETUP" ? Status::kNotFound : Status::kSessionNotFound;
        case ERANGE:
            return Status::kInvalidRange;
        case EINVAL:
        case EOPNOTSUPP:
            return method == "SET_PARAMETER" ? Status::kParameterNotUnderstood
                                             : Status::kHeaderNotValid;
        case EMFILE:
        case ENFILE:
        case ENOMEM:
        case ENOBUFS:
            return Status::kUnavailable;
        default:
            return Status::kInternalError;
    }
}

// Those that the operator may want to do something about, rather than the viewer.
bool is_worth_logging(Status status) {
    return status == Status::kNotEnoughBandwidth || status == Status::kForbidden ||
           status == Status::kUnavailable || status == Status::kInternalError;
}

Session& required(Session* session) {
    if (session == nullptr) {
        throw Rejection(Status::kSessionNotFound, "give the Session header that SETUP returned");
    }
    return *session;
}

bool may_jump(const rtsp::Request& request) {
    return request.method == "PLAY" ||
           (request.method == "PAUSE" && request.headers.find("Range")) ||
           (request.method == "SET_PARAMETER" && !request.body.empty());
}

bool asks_to_close(const rtsp::Request& request) {
    return std::ranges::any_of(
        rtsp::split_list(request.headers.find("Connection").value_or(""), ','),
        [](std::string_view option) { return rtsp::equal_ignoring_case(option, "close"); });
}

void hear_frame(Peer& peer, const rtsp::Frame& frame, Time now) {
    for (auto* session : peer.sessions) {
        const auto& channels = session->transport().interleaved;
        if (channels && channels->control == frame.channel) {
            if (const auto report = rtsp::parse_report(frame.payload)) {
                session->on_report(*report, now);
            }
        }
    }
}

Player player_of(std::string_view user_agent) {
    if (user_agent.starts_with("Lavf")) {
        return Player::kFfmpeg;
    }
    if (user_agent.starts_with("GStreamer/")) {
        return Player::kGstreamer;
    }
    return user_agent.starts_with("sbvs-client/") ? Player::kClientLibrary : Player::kOther;
}

}  // namespace

Response refusal(const Rejection& rejection) {
    const auto sentence = printable(std::string_view(rejection.what()).substr(0, kMaxQuoted));
    return {.status = rejection.status(),
            .reason = fmt::format("{}: {}", reason_phrase(rejection.status()), sentence),
            .headers = {{"Content-Type", "text/plain; charset=utf-8"}},
            .body = sentence + "\r\n"};
}

// Nothing for a request that needs no booking from the module.
Streak* Methods::streak_of(Peer& peer, const rtsp::Request& request) {
    if (request.method == "SETUP") {
        return &peer.streak;
    }
    if (!may_jump(request)) {
        return nullptr;
    }
    try {
        auto* session =
            sessions_.find(rtsp::parse_session(request.headers.find("Session").value_or("")).id);
        return session != nullptr && session->viewer().address == peer.address() ? &session->streak
                                                                                 : nullptr;
    } catch (const Rejection&) {
        return nullptr;  // answer() will refuse it
    }
}

bool Methods::is_repeated(Peer& peer, const rtsp::Message& message, Time now) {
    const auto* request = std::get_if<rtsp::Request>(&message);
    const Streak* streak = request != nullptr ? streak_of(peer, *request) : nullptr;
    return streak != nullptr && streak->is_long(now);
}

void Methods::handle(Peer& peer, const rtsp::Message& message, Time now, Clock::duration waited) {
    if (const auto* request = std::get_if<rtsp::Request>(&message)) {
        if (Streak* streak = streak_of(peer, *request)) {
            streak->add(now - waited, now);
        }
        answer(peer, *request, now);
    } else if (const auto* frame = std::get_if<rtsp::Frame>(&message)) {
        hear_frame(peer, *frame, now);
    }
}

void Methods::answer(Peer& peer, const rtsp::Request& request, Time now) {
    Call call{peer, request, now, {peer.address()}};
    const auto sequence =
        rtsp::parse_unsigned<std::uint32_t>(request.headers.find("CSeq").value_or(""));
    Response response;
    try {
        if (!sequence) {
            throw Rejection(Status::kBadRequest, "a request needs a CSeq header with a number");
        }
        response = dispatch(call);
    } catch (const Unauthorized& unauthorized) {
        response = refusal(unauthorized);
        response.headers.add("WWW-Authenticate", unauthorized.challenge());
    } catch (const Rejection& rejection) {
        response = refusal(rejection);
    } catch (const SystemError& error) {
        response = refusal(Rejection(status_of(error, request.method), "{}", error.what()));
    } catch (const Error& error) {
        response = refusal(Rejection(Status::kInternalError, "{}", error.what()));
    }
    activity_.count_reply(response.status);
    if (is_worth_logging(response.status)) {
        log_refusal(peer.address(), response.reason);
    }

    rtsp::Headers headers;
    if (sequence) {
        headers.add("CSeq", std::to_string(*sequence));
    }
    headers.add("Server", "vsd/" SBVS_VERSION);
    // What may follow the viewer's own time is a delay, which is the answerer's to give.
    if (const auto timestamp = request.headers.find("Timestamp")) {
        headers.add("Timestamp", printable(rtsp::cut(*timestamp, ' ').first.substr(0, kMaxQuoted)));
    }
    if (asks_to_close(request)) {
        headers.add("Connection", "close");
    }
    if (call.session != nullptr) {
        headers.add("Session",
                    to_string(rtsp::SessionField{call.session_id, config_.limits.idle_time}));
    }
    for (const auto& [name, value] : response.headers) {
        headers.add(name, printable(value));
    }
    response.headers = std::move(headers);
    peer.send(to_string(response), std::move(call.after_reply));
    if (asks_to_close(request)) {
        peer.hang_up();
    }
}

Response Methods::dispatch(Call& call) {
    static const std::map<std::string_view, Response (Methods::*)(Call&)> kMethods{
        {"OPTIONS", &Methods::options},
        {"DESCRIBE", &Methods::describe},
        {"SETUP", &Methods::setup},
        {"PLAY", &Methods::play},
        {"PAUSE", &Methods::pause},
        {"GET_PARAMETER", &Methods::get_parameter},
        {"SET_PARAMETER", &Methods::set_parameter},
        {"TEARDOWN", &Methods::teardown},
    };
    const auto method = kMethods.find(call.request.method);
    if (method == kMethods.end()) {
        throw Rejection(Status::kNotImplemented, "the methods are {}", kPublic);
    }
    if (const auto option = call.request.headers.find("Require")) {
        auto response = refusal(Rejection(Status::kOptionNotSupported, "there are no extensions"));
        response.headers.add("Unsupported", std::string(option->substr(0, kMaxQuoted)));
        return response;
    }
    identify(call);
    if (call.session != nullptr && call.request.method != "OPTIONS") {
        titles_.check(call.request.uri, call.session->selection(), call.now);
    }
    return (this->*method->second)(call);
}

void Methods::identify(Call& call) {
    // Players send their first OPTIONS before they have a challenge to answer.
    const bool anonymous = !config_.authentication || call.request.method == "OPTIONS";
    if (!anonymous) {
        call.viewer.user = authenticate(*config_.authentication, call.peer, call.request);
    }
    const auto header = call.request.headers.find("Session");
    if (!header) {
        return;
    }
    call.session_id = rtsp::parse_session(*header).id;
    auto* session = sessions_.find(call.session_id);
    if (session == nullptr || session->viewer().address != call.viewer.address ||
        (!anonymous && session->viewer().user != call.viewer.user)) {
        throw Rejection(Status::kSessionNotFound, "the session has ended; set up another");
    }
    call.session = session;
    session->on_request(call.peer, call.now);
}

Response Methods::options(Call& /*call*/) {
    return {.headers = {{"Public", kPublic}}};
}

Response Methods::describe(Call& call) {
    const auto selection = titles_.select(call.request.uri, call.now);
    return {
        .headers = {{"Content-Type", std::string(rtsp::kSdpType)}, {"Content-Base", selection.url}},
        .body = to_string(vsd::describe(selection, call.peer.server_address()))};
}

Response Methods::setup(Call& call) {
    if (call.session != nullptr) {
        auto response =
            refusal(Rejection(Status::kNotValidInThisState,
                              "a session has one stream and one transport; set up another"));
        response.headers.add("Allow", kAllowedInSession);
        return response;
    }
    const auto selection = titles_.select(call.request.uri, call.now);
    const auto transport =
        choose_transport(config_, call.peer, call.request.headers.find("Transport").value_or(""));
    call.viewer.player = player_of(call.request.headers.find("User-Agent").value_or(""));
    call.session_id = sessions_.open(call.peer, call.viewer, selection, transport, call.now);
    call.session = sessions_.find(call.session_id);
    return {.headers = {{"Transport", to_string(call.session->transport())},
                        {"X-Rendition", std::to_string(call.session->rendition())}}};
}

Response Methods::play(Call& call) {
    auto& session = required(call.session);
    auto play = parse_play(call.request.headers, session.selection().title.duration);
    play.counts_from_arrival = session.viewer().player == Player::kGstreamer;
    const auto cue = session.cue(play.change, call.now);
    call.after_reply = [this, id = call.session_id, ticket = cue.ticket] {
        sessions_.release(id, ticket);
    };
    return {.headers = describe_play(play, cue.stream, session.selection().url)};
}

Response Methods::pause(Call& call) {
    auto& session = required(call.session);
    const auto range = call.request.headers.find("Range");
    const auto& stream = session.pause(
        range ? parse_pause_point(*range, session.refresh()) : std::nullopt, call.now);
    return {.headers = {{"Range", to_string(rtsp::Range{stream.position})}}};
}

// Without a body, this and SET_PARAMETER only keep the session alive.
Response Methods::get_parameter(Call& call) {
    const auto names = rtsp::parse_parameters(call.request.body);
    if (names == rtsp::Headers()) {
        return {};
    }
    return {.headers = {{"Content-Type", std::string(rtsp::kParametersType)}},
            .body = format_parameters(get_parameters(names, required(call.session).refresh()))};
}

Response Methods::set_parameter(Call& call) {
    const auto parameters = rtsp::parse_parameters(call.request.body);
    if (parameters != rtsp::Headers()) {
        required(call.session).adjust(set_parameters(parameters));
    }
    return {};
}

Response Methods::teardown(Call& call) {
    required(std::exchange(call.session, nullptr));
    sessions_.close(call.session_id, "the viewer stopped");
    return {};
}

}  // namespace sbvs::vsd
