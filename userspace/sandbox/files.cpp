// SPDX-License-Identifier: GPL-2.0
#include "sandbox/files.hpp"

#include <fcntl.h>

#include <cstdlib>

namespace sbvs::sandbox {
namespace {

const Channel* file_broker = nullptr;

Descriptor ask_for_file(Kind kind, const std::string& path) {
    file_broker->send(kind, 0, bytes_of(path));
    auto answer = file_broker->receive();
    if (!answer) {
        throw Cancelled("the job was cancelled");
    }
    if (answer->kind != Kind::kFile) {
        throw_error(*answer);
    }
    return std::move(answer->file);
}

std::string temporary_folder() {
    // /tmp is often in memory.
    const char* chosen = std::getenv("TMPDIR");
    return chosen != nullptr && *chosen != '\0' ? chosen : "/var/tmp";
}

}  // namespace

Descriptor open_input(const std::string& path) {
    if (file_broker != nullptr) {
        return ask_for_file(Kind::kOpen, path);
    }
    Descriptor file(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                : open(path.c_str(), O_RDONLY | O_NOCTTY | O_CLOEXEC));
    if (!file && path.find("://") != std::string::npos) {
        throw BadInput("cannot open '{}': URLs are not read; download it, or pipe it to '-'", path);
    }
    if (!file) {
        throw_errno("cannot open '{}'", path);
    }
    if (isatty(file.get()) != 0) {
        throw BadInput("{} is a terminal; name a media file, or pipe one in", name_of_input(path));
    }
    return file;
}

Descriptor make_temporary_file() {
    if (file_broker != nullptr) {
        return ask_for_file(Kind::kTemporary, "");
    }
    // Not every file system has O_TMPFILE.
    std::string path = temporary_folder() + "/sbvs-XXXXXX";
    Descriptor file(mkostemp(path.data(), O_CLOEXEC));
    if (!file) {
        throw_temporary_file_error("make");
    }
    unlink(path.c_str());
    return file;
}

void throw_temporary_file_error(const char* action) {
    const std::string reason = errno_text(errno);
    throw Failed("cannot {} a temporary file in {}: {}; set TMPDIR to a folder with room", action,
                 temporary_folder(), reason);
}

void open_files_through(const Channel& channel) {
    file_broker = &channel;
}

std::string name_of_input(const std::string& path) {
    return path == "-" ? "standard input" : fmt::format("'{}'", path);
}

}  // namespace sbvs::sandbox
