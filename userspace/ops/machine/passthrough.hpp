// SPDX-License-Identifier: GPL-2.0
// Sends a drive commands of its own protocol, past the block layer.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace sbvs::ops {

// These throw SystemError if a command does not reach the drive. A refusal is a result.
class Passthrough {
public:
    enum class Direction { kFromDrive, kToDrive };

    virtual ~Passthrough() = default;

    // Returns the sense data, which is empty if the status is GOOD.
    virtual std::vector<std::uint8_t> scsi(std::span<const std::uint8_t> command,
                                           Direction direction, std::span<std::uint8_t> data) = 0;
    // An admin command without data, for the drive's namespace. Returns the completion's first
    // word, or nothing if the drive refuses.
    virtual std::optional<std::uint32_t> nvme(std::uint8_t opcode, std::uint32_t word10,
                                              std::uint32_t word11) = 0;
};

std::unique_ptr<Passthrough> open_passthrough(const std::string& path);

}  // namespace sbvs::ops
