// SPDX-License-Identifier: GPL-2.0
// Checks that the module is there and may be loaded, and that it can have its memory.
#include <sstream>

#include "ops/doctor/checks.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

constexpr std::uint64_t kMebibyte = 1 << 20;

// As modprobe would find it for the running kernel.
std::optional<SystemFiles::Path> installed_module(const SystemFiles& files) {
    const SystemFiles::Path directory =
        "/lib/modules/" + files.text("/proc/sys/kernel/osrelease").value_or("");
    std::istringstream lines(files.text(directory / "modules.dep").value_or(""));
    for (std::string line; std::getline(lines, line);) {
        const SystemFiles::Path file = line.substr(0, line.find(':'));
        if (file.filename().string().starts_with("sbvs.ko")) {
            return directory / file;
        }
    }
    return std::nullopt;
}

Finding check_module(const SystemFiles& files, const std::optional<ServerFacts>& facts) {
    const Check check("module");
    if (facts) {
        return check.ok(fmt::format("release {} is loaded", facts->server.version));
    }
    if (installed_module(files)) {
        return check.change("it is not loaded", "sudo modprobe sbvs");
    }
    return check.change("it is not installed for the running kernel",
                        "sudo apt install linux-headers-$(uname -r) && sudo dkms autoinstall");
}

// Whether the kernel loads only modules whose signature it trusts.
std::optional<bool> demands_signatures(const SystemFiles& files) {
    if (files.text("/sys/module/module/parameters/sig_enforce") == "Y") {
        return true;
    }
    if (!files.exists("/sys/firmware/efi")) {
        return files.exists("/sys/firmware") ? std::optional(false) : std::nullopt;
    }
    const SystemFiles::Path variables = "/sys/firmware/efi/efivars";
    const SystemFiles::Path state = variables / "SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c";
    if (!files.exists(state) && !files.list(variables).empty()) {
        return false;
    }
    // Four bytes of attributes come before the value.
    const std::string value = files.bytes(state).value_or("");
    return value.size() == 5 ? std::optional(value.back() != 0) : std::nullopt;
}

Finding check_secure_boot(const SystemFiles& files) {
    const Check check("secure-boot");
    const std::optional<bool> demanded = demands_signatures(files);
    if (!demanded) {
        return check.unknown("the firmware's variables cannot be read", "mokutil --sb-state");
    }
    if (!*demanded) {
        return check.ok("it is off, so the module needs no signature");
    }
    if (const auto taint = files.text("/sys/module/sbvs/taint")) {
        return check.ok(
            taint->find('E') == std::string::npos
                ? "it is on, and the kernel has accepted the module"
                : "it is on, but this kernel loads modules without a trusted signature");
    }
    const auto module = installed_module(files);
    const auto contents =
        module && module->extension() == ".ko" ? files.bytes(*module) : std::nullopt;
    if (!contents) {
        return check.unknown("it is on, and the module is compressed or not installed",
                             "modinfo -F signer sbvs");
    }
    if (!contents->ends_with("~Module signature appended~\n")) {
        return check.change("it is on, and the module is not signed",
                            "sudo apt install openssl mokutil && sudo dpkg-reconfigure sbvs-dkms "
                            "&& sudo mokutil --import /var/lib/dkms/mok.pub");
    }
    return check.unknown("it is on and the module is signed, but its key may not be enrolled",
                         "sudo mokutil --test-key /var/lib/dkms/mok.pub");
}

std::optional<std::uint64_t> memory_figure(const SystemFiles& files, std::string_view name) {
    const auto kibibytes = leading_number(files.field("/proc/meminfo", name).value_or(""));
    return kibibytes ? std::optional(*kibibytes << 10) : std::nullopt;
}

Finding check_memory(const SystemFiles& files, const std::optional<ServerFacts>& facts) {
    const Check check("memory");
    const auto total = memory_figure(files, "MemTotal");
    const auto available = memory_figure(files, "MemAvailable");
    if (!total || !available) {
        return check.unknown("/proc/meminfo cannot be read");
    }
    const std::uint64_t budget = facts ? facts->server.memory_budget : *total / 2;
    const std::uint64_t within_reach =
        *available + (facts ? facts->server.memory_held.value_or(0) : 0);
    const std::uint64_t advised = within_reach / 4 * 3;
    const std::string command = fmt::format(
        "echo {} | sudo tee /sys/module/sbvs/parameters/memory_mb", advised / kMebibyte);
    const std::string figures = fmt::format("streams may use {}, and other programs leave {}",
                                            format_size(budget), format_size(within_reach));
    if (budget > within_reach) {
        return check.change(figures + "; stop some programs, or promise less",
                            facts ? command : "");
    }
    if (facts && facts->memory_is_the_limit && advised > budget + budget / 4) {
        return check.change(figures + "; with more, the disks could serve more viewers", command);
    }
    return check.ok(figures);
}

}  // namespace

Findings check_system(const SystemFiles& files, const std::optional<ServerFacts>& facts) {
    return {check_module(files, facts), check_secure_boot(files), check_memory(files, facts)};
}

}  // namespace sbvs::ops
