// SPDX-License-Identifier: GPL-2.0
#include "kernel/control.hpp"

#include "kernel/decode.hpp"
#include "kernel/optional.hpp"
#include "kernel/socket.hpp"
#include "util/text.hpp"

namespace sbvs::kernel {
namespace {

template <typename T>
T get_one(Socket& socket, const Request& request, T (*decode)(const Attributes&)) {
    std::optional<T> value;
    socket.call(request, [&](const Attributes& reply) { value = decode(reply); });
    if (!value) {
        throw SystemError(EPROTO, "the module sent no reply");
    }
    return *std::move(value);
}

template <typename T>
std::vector<T> get_all(Socket& socket, sbvs_cmd command, T (*decode)(const Attributes&)) {
    std::vector<T> values;
    socket.dump(command, [&](const Attributes& reply) { values.push_back(decode(reply)); });
    return values;
}

// Netlink's own check of the length would refuse with a sentence about policies.
void put_title(Request& request, const std::string& name) {
    if (name.empty() || name.size() >= SBVS_TITLE_NAME_SIZE) {
        throw SystemError(ENOENT, fmt::format("there is no title {}: a name has 1 to {} bytes",
                                              quote(name), SBVS_TITLE_NAME_SIZE - 1));
    }
    request.put(SBVS_A_TITLE, name);
}

void put_disk(Request& request, const DiskSpec& disk) {
    request.nest(SBVS_A_DISK, [&] {
        request.put(SBVS_DISK_A_MAJOR, disk.major);
        request.put(SBVS_DISK_A_MINOR, disk.minor);
        request.put(SBVS_DISK_A_ACCESS_US, static_cast<std::uint32_t>(disk.access.count()));
        request.put(SBVS_DISK_A_RATE, disk.bytes_per_second);
        request.put(SBVS_DISK_A_SWEEP_US, static_cast<std::uint32_t>(disk.sweep.count()));
        request.put(SBVS_DISK_A_ROTATION_US, static_cast<std::uint32_t>(disk.rotation.count()));
        request.put(SBVS_DISK_A_ZONE_RATES, disk.zone_rates);
        if (disk.missing_size > 0) {
            request.put(SBVS_DISK_A_SIZE, disk.missing_size);
        }
    });
}

Request stream_request(const Socket& socket, sbvs_cmd command, StreamId id) {
    Request request = socket.request(command);
    request.put(SBVS_A_STREAM, id);
    return request;
}

class NetlinkControl final : public Control {
public:
    Server server() override;
    void start_array(const ArraySpec& spec) override;
    void add_disk(const Uuid& array, const DiskSpec& disk) override;
    void replace_disk(const Uuid& array, std::uint32_t member, const DiskSpec& disk) override;
    void calibrate(const Uuid& array, const std::vector<DiskSpec>& disks) override;
    void stop_array(const Uuid& array, bool force) override;
    std::vector<Array> arrays() override;
    std::vector<Title> titles() override;
    Title title(const std::string& name, const std::optional<Uuid>& array) override;
    void remove_title(const Uuid& array, const std::string& name, bool force) override;
    void rename_title(const Uuid& array, const std::string& from, const std::string& to,
                      bool exchange) override;
    bool pin_title(const Uuid& array, const std::string& name, bool pinned) override;
    void set_admission(const Uuid& array, const AdmissionChange& change) override;
    Room room_for(const Uuid& array, const std::string& title, std::uint32_t rendition) override;
    std::vector<Stream> streams() override;
    Stream stream(StreamId id) override;
    Stream change_stream(StreamId id, const StreamChange& change) override;
    void stop_stream(StreamId id) override;
    void set_capacity(const std::string& device, std::uint64_t bits_per_second) override;

private:
    Socket socket_;
};

}  // namespace

std::unique_ptr<Control> open_control() {
    return std::make_unique<NetlinkControl>();
}

Server NetlinkControl::server() {
    return get_one(socket_, socket_.request(SBVS_CMD_SERVER_GET), decode_server);
}

void NetlinkControl::start_array(const ArraySpec& spec) {
    Request request = socket_.request(SBVS_CMD_ARRAY_START);
    request.put(SBVS_A_ARRAY, spec.uuid);
    request.put(SBVS_A_ARRAY_NAME, spec.name);
    request.put(SBVS_A_CYCLE_US, static_cast<std::uint32_t>(spec.cycle.count()));
    for (const DiskSpec& disk : spec.disks) {
        put_disk(request, disk);
    }
    socket_.call(request);
}

void NetlinkControl::add_disk(const Uuid& array, const DiskSpec& disk) {
    Request request = socket_.request(SBVS_CMD_ARRAY_ADD_DISK);
    request.put(SBVS_A_ARRAY, array);
    put_disk(request, disk);
    socket_.call(request);
}

void NetlinkControl::replace_disk(const Uuid& array, std::uint32_t member, const DiskSpec& disk) {
    Request request = socket_.request(SBVS_CMD_ARRAY_REPLACE_DISK);
    request.put(SBVS_A_ARRAY, array);
    request.put(SBVS_A_MEMBER, member);
    put_disk(request, disk);
    socket_.call(request);
}

void NetlinkControl::calibrate(const Uuid& array, const std::vector<DiskSpec>& disks) {
    Request request = socket_.request(SBVS_CMD_ARRAY_CALIBRATE);
    request.put(SBVS_A_ARRAY, array);
    for (const DiskSpec& disk : disks) {
        put_disk(request, disk);
    }
    socket_.call(request);
}

void NetlinkControl::stop_array(const Uuid& array, bool force) {
    Request request = socket_.request(SBVS_CMD_ARRAY_STOP);
    request.put(SBVS_A_ARRAY, array);
    request.put_flag(SBVS_A_FORCE, force);
    socket_.call(request);
}

std::vector<Array> NetlinkControl::arrays() {
    return get_all(socket_, SBVS_CMD_ARRAY_GET, decode_array);
}

std::vector<Title> NetlinkControl::titles() {
    return get_all(socket_, SBVS_CMD_TITLE_GET, decode_title);
}

Title NetlinkControl::title(const std::string& name, const std::optional<Uuid>& array) {
    Request request = socket_.request(SBVS_CMD_TITLE_GET);
    put_title(request, name);
    if (array) {
        request.put(SBVS_A_ARRAY, *array);
    }
    return get_one(socket_, request, decode_title);
}

void NetlinkControl::remove_title(const Uuid& array, const std::string& name, bool force) {
    Request request = socket_.request(SBVS_CMD_TITLE_DEL);
    request.put(SBVS_A_ARRAY, array);
    put_title(request, name);
    request.put_flag(SBVS_A_FORCE, force);
    socket_.call(request);
}

void NetlinkControl::rename_title(const Uuid& array, const std::string& from, const std::string& to,
                                  bool exchange) {
    Request request = socket_.request(SBVS_CMD_TITLE_RENAME);
    request.put(SBVS_A_ARRAY, array);
    put_title(request, from);
    request.put(SBVS_A_NEW_TITLE, to);
    request.put_flag(SBVS_A_EXCHANGE, exchange);
    socket_.call(request);
}

bool NetlinkControl::pin_title(const Uuid& array, const std::string& name, bool pinned) {
    Request request = socket_.request(SBVS_CMD_TITLE_PIN);
    request.put(SBVS_A_ARRAY, array);
    put_title(request, name);
    request.put(SBVS_A_PINNED, static_cast<std::uint8_t>(pinned));
    try {
        socket_.call(request);
        return true;
    } catch (const SystemError& error) {
        if (error.code() != EINPROGRESS) {
            throw;
        }
        return false;
    }
}

void NetlinkControl::set_admission(const Uuid& array, const AdmissionChange& change) {
    Request request = socket_.request(SBVS_CMD_ADMISSION_SET);
    request.put(SBVS_A_ARRAY, array);
    put_if_set<std::uint32_t>(request, SBVS_A_POLICY, change.policy);
    put_if_set<std::uint32_t>(request, SBVS_A_POLICY_PARAMETER, change.parameter);
    put_if_set<std::uint32_t>(request, SBVS_A_LOOK_AHEAD, change.look_ahead);
    put_if_set<std::uint8_t>(request, SBVS_A_DELAYED, change.delayed);
    put_if_set<std::uint32_t>(request, SBVS_A_KEEP_PERCENT, change.keep_percent);
    put_if_set<std::uint8_t>(request, SBVS_A_SHEDDING, change.shedding);
    put_if_set<std::uint8_t>(request, SBVS_A_STRICT, change.strict);
    socket_.call(request);
}

Room NetlinkControl::room_for(const Uuid& array, const std::string& title,
                              std::uint32_t rendition) {
    Request request = socket_.request(SBVS_CMD_ADMISSION_TRY);
    request.put(SBVS_A_ARRAY, array);
    put_title(request, title);
    request.put(SBVS_A_RENDITION, rendition);
    return get_one(socket_, request, decode_room);
}

std::vector<Stream> NetlinkControl::streams() {
    return get_all(socket_, SBVS_CMD_STREAM_GET, decode_stream);
}

Stream NetlinkControl::stream(StreamId id) {
    return get_one(socket_, stream_request(socket_, SBVS_CMD_STREAM_GET, id), decode_stream);
}

Stream NetlinkControl::change_stream(StreamId id, const StreamChange& change) {
    Request request = stream_request(socket_, SBVS_CMD_STREAM_SET, id);
    put_if_set<std::uint8_t>(request, SBVS_A_PAUSED, change.paused);
    put_if_set<std::uint64_t>(request, SBVS_A_POSITION_US, change.position);
    put_if_set<std::int64_t>(request, SBVS_A_SKIP_US, change.skip);
    put_if_set<std::uint64_t>(request, SBVS_A_UNTIL_US, change.until);
    put_if_set<std::int32_t>(request, SBVS_A_SCALE, change.scale);
    put_if_set<std::uint32_t>(request, SBVS_A_SPEED, change.speed);
    put_if_set<std::uint32_t>(request, SBVS_A_RENDITION, change.rendition);
    put_if_set<std::uint32_t>(request, SBVS_A_HOLD_CYCLES, change.hold_cycles);
    put_if_set<std::uint32_t>(request, SBVS_A_RTP_TIME, change.rtp_time);
    return get_one(socket_, request, decode_stream);
}

void NetlinkControl::stop_stream(StreamId id) {
    socket_.call(stream_request(socket_, SBVS_CMD_STREAM_STOP, id));
}

void NetlinkControl::set_capacity(const std::string& device, std::uint64_t bits_per_second) {
    Request request = socket_.request(SBVS_CMD_BANDWIDTH_SET);
    request.put(SBVS_A_IFNAME, device);
    request.put(SBVS_A_CAPACITY, bits_per_second);
    socket_.call(request);
}

}  // namespace sbvs::kernel
