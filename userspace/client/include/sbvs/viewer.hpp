// SPDX-License-Identifier: GPL-2.0
// Plays a title from an SBVS server, and hands over its MPEG transport stream. It needs C++17 and
// no kernel module. Build with "pkg-config --cflags --libs sbvs-client".
//
// Times are seconds of the title. The structures keep their size within one soname: new fields
// take the place of `reserved`, which must be left zero.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace sbvs::client {

enum class Cause {
    kUsage,         // a bad argument, or a call after stop()
    kSystem,        // this machine ran out of something
    kNetwork,       // the server cannot be reached, or has fallen silent
    kProtocol,      // what it sent makes no sense
    kUnauthorized,  // the user or the password is missing or wrong
    kNotFound,      // it has no such title or rendition
    kRefused,       // it cannot carry the stream now
    kRejected,      // it declined for another reason, and the stream goes on as it was
    kEnded,         // it has ended the session
};

// what() is one line for people, safe to print whatever the server sent.
class Failure : public std::runtime_error {
public:
    Failure(Cause cause, const std::string& message);
    ~Failure() override;

    Cause cause() const noexcept;

private:
    Cause cause_;
};

// Admission said no. what() is the server's reason. The call may be tried again.
class Refused : public Failure {
public:
    explicit Refused(const std::string& reason);
    ~Refused() override;
};

enum class Transport { kUdp, kTcp };

struct Options {
    Transport transport = Transport::kUdp;
    std::uint32_t rendition = 0;   // 0 is the main one, or the one that the URL names
    std::size_t buffer_bytes = 0;  // 0 suits the title; otherwise from 64 KiB to 1 GiB
    double timeout = 10;           // for connecting, for each reply and for the first media
    std::string password;          // for a URL that names a user but no password
    std::uint64_t reserved[8] = {};
};

struct Title {
    std::string name;                       // safe to print
    double duration = 0;                    // 0 if unknown
    std::uint64_t bits_per_second = 0;      // the mean; 0 if unknown
    std::size_t prebuffer_bytes = 0;        // the most that a decoder holds before it needs it
    std::vector<double> scales;             // of fast scan, ascending; rewind's are negative
    std::vector<std::uint32_t> renditions;  // their numbers
    std::uint64_t reserved[8] = {};
};

enum class State { kReady, kPlaying, kPaused, kEnded, kStopped, kFailed };

struct Status {
    State state = State::kReady;
    std::uint32_t rendition = 0;  // lower than was asked for, if the server fell back
    double position = 0;          // of what was last read
    double scale = 1;
    double speed = 1;
    std::size_t buffered_bytes = 0;
    double wait = 0;  // while a full server has it queued: at most how long, or -1 if unknown
    std::uint64_t reserved[7] = {};
};

struct Statistics {
    std::uint64_t packets = 0;  // that arrived in time to be read, and their payload
    std::uint64_t bytes = 0;
    std::uint64_t lost_packets = 0;
    std::uint64_t reordered_packets = 0;  // put back in order
    std::uint64_t discarded_packets = 0;  // malformed, repeated, too late, or of another stream
    double jitter = 0;                    // RFC 3550's estimate, and the highest it has been
    double max_jitter = 0;
    std::uint64_t stalls = 0;  // times that the media stopped, unasked, for over half a second
    double stalled = 0;        // for how long in all
    std::uint64_t holds = 0;   // times that the server was asked to wait for the reader
    std::uint64_t reserved[8] = {};
};

struct Chunk {
    std::size_t size = 0;  // 0 if time ran out, or at the end
    bool jumped = false;   // these bytes start a new place or track: flush the decoder
    bool end = false;      // nothing more comes, unless the viewer moves elsewhere
};

class Session;

// One stream. A thread of its own receives the media and keeps the session alive. Any thread may
// make any call. All throw Failure; after kRefused and kRejected the viewer is as it was.
class Viewer {
public:
    // Connects to rtsp://[USER[:PASSWORD]@]HOST[:PORT]/TITLE. Nothing is reserved until play().
    explicit Viewer(const std::string& url, const Options& options = {});
    // One that was moved from may only be assigned to or destroyed.
    Viewer(Viewer&& other) noexcept;
    Viewer& operator=(Viewer&& other) noexcept;
    ~Viewer();

    Title title() const;
    // The size of the library's buffer. When it is half full, the server is asked to hold off.
    std::size_t buffer_size() const;

    // Starts, or returns to normal play from a pause or a scan. A speed below 1 is slow motion.
    void play(double speed = 1);

    // Waits for media for up to `timeout`, or if that is negative for ever. A size that is a
    // multiple of 188 gets whole TS packets. What came before a failure is returned first.
    Chunk read(void* data, std::size_t size, double timeout = -1);
    // For poll(): readable while read() would not wait. Never read or close it.
    int descriptor() const;

    // The reservation and the buffer are kept, and read() waits.
    void pause();
    void resume();

    // These land on a key frame, and nothing from before them is read afterwards. A jump and a
    // scan start from what was last read. Before play(), a jump or a seek sets where it starts.
    void jump(double seconds);
    void seek(double position);
    // The server takes its nearest scale. Rewinding to the start resumes normal play.
    void forward(double scale = 4);
    void rewind(double scale = 4);
    void select_rendition(std::uint32_t number);

    // Gives up the reservation, for good, and makes read() return the end.
    void stop() noexcept;

    Status status() const;
    Statistics statistics() const;

private:
    std::unique_ptr<Session> session_;
};

}  // namespace sbvs::client
