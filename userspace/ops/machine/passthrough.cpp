// SPDX-License-Identifier: GPL-2.0
#include "ops/machine/passthrough.hpp"

#include <fcntl.h>
#include <linux/nvme_ioctl.h>
#include <scsi/sg.h>
#include <sys/ioctl.h>

#include "util/descriptor.hpp"
#include "util/system_error.hpp"

namespace sbvs::ops {
namespace {

// A command that times out resets the drive, so this allows for one that has to spin up.
constexpr unsigned kCommandTimeoutMs = 30'000;

class LocalPassthrough final : public Passthrough {
public:
    // Closing a descriptor that could write would have udev examine the drive again.
    explicit LocalPassthrough(const std::string& path)
        : descriptor_(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)) {
        if (!descriptor_) {
            throw_errno("cannot open {}", path);
        }
    }

    std::vector<std::uint8_t> scsi(std::span<const std::uint8_t> command, Direction direction,
                                   std::span<std::uint8_t> data) override {
        std::vector<std::uint8_t> sense(64);
        sg_io_hdr_t request{.interface_id = 'S',
                            .dxfer_direction = direction == Direction::kToDrive ? SG_DXFER_TO_DEV
                                                                                : SG_DXFER_FROM_DEV,
                            .cmd_len = static_cast<unsigned char>(command.size()),
                            .mx_sb_len = static_cast<unsigned char>(sense.size()),
                            .dxfer_len = static_cast<unsigned>(data.size()),
                            .dxferp = data.data(),
                            .cmdp = const_cast<std::uint8_t*>(command.data()),
                            .sbp = sense.data(),
                            .timeout = kCommandTimeoutMs};
        if (ioctl(descriptor_.get(), SG_IO, &request) < 0) {
            throw_errno("cannot send the drive a command");
        }
        if ((request.info & SG_INFO_OK_MASK) != SG_INFO_OK && request.sb_len_wr == 0) {
            throw SystemError(EIO, fmt::format("a command failed with status {} and host status {}",
                                               request.status, request.host_status));
        }
        sense.resize(request.sb_len_wr);
        return sense;
    }

    std::optional<std::uint32_t> nvme(std::uint8_t opcode, std::uint32_t word10,
                                      std::uint32_t word11) override {
        const int name_space = ioctl(descriptor_.get(), NVME_IOCTL_ID);
        nvme_admin_cmd request{.opcode = opcode,
                               .nsid = static_cast<std::uint32_t>(name_space),
                               .cdw10 = word10,
                               .cdw11 = word11};
        const int status =
            name_space < 0 ? -1 : ioctl(descriptor_.get(), NVME_IOCTL_ADMIN_CMD, &request);
        if (status < 0) {
            throw_errno("cannot send the drive a command");
        }
        return status == 0 ? std::optional(request.result) : std::nullopt;
    }

private:
    Descriptor descriptor_;
};

}  // namespace

std::unique_ptr<Passthrough> open_passthrough(const std::string& path) {
    return std::make_unique<LocalPassthrough>(path);
}

}  // namespace sbvs::ops
