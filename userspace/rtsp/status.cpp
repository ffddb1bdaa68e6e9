// SPDX-License-Identifier: GPL-2.0
#include "rtsp/status.hpp"

namespace sbvs::rtsp {

std::string_view reason_phrase(Status status) {
    switch (status) {
        case Status::ok:
            return "OK";
        case Status::bad_request:
            return "Bad Request";
        case Status::unauthorized:
            return "Unauthorized";
        case Status::forbidden:
            return "Forbidden";
        case Status::not_found:
            return "Not Found";
        case Status::request_timeout:
            return "Request Time-out";
        case Status::body_too_large:
            return "Request Entity Too Large";
        case Status::parameter_not_understood:
            return "Parameter Not Understood";
        case Status::not_enough_bandwidth:
            return "Not Enough Bandwidth";
        case Status::session_not_found:
            return "Session Not Found";
        case Status::not_valid_in_this_state:
            return "Method Not Valid in This State";
        case Status::header_not_valid:
            return "Header Field Not Valid for Resource";
        case Status::invalid_range:
            return "Invalid Range";
        case Status::parameter_is_read_only:
            return "Parameter Is Read-Only";
        case Status::unsupported_transport:
            return "Unsupported Transport";
        case Status::internal_error:
            return "Internal Server Error";
        case Status::not_implemented:
            return "Not Implemented";
        case Status::unavailable:
            return "Service Unavailable";
        case Status::version_not_supported:
            return "RTSP Version Not Supported";
        case Status::option_not_supported:
            return "Option Not Supported";
    }
    return "Unknown";
}

}  // namespace sbvs::rtsp
