// SPDX-License-Identifier: GPL-2.0
#include "rtsp/status.hpp"

namespace sbvs::rtsp {

std::string_view reason_phrase(Status status) {
    switch (status) {
        case Status::kOk:
            return "OK";
        case Status::kBadRequest:
            return "Bad Request";
        case Status::kUnauthorized:
            return "Unauthorized";
        case Status::kForbidden:
            return "Forbidden";
        case Status::kNotFound:
            return "Not Found";
        case Status::kRequestTimeout:
            return "Request Time-out";
        case Status::kBodyTooLarge:
            return "Request Entity Too Large";
        case Status::kParameterNotUnderstood:
            return "Parameter Not Understood";
        case Status::kNotEnoughBandwidth:
            return "Not Enough Bandwidth";
        case Status::kSessionNotFound:
            return "Session Not Found";
        case Status::kNotValidInThisState:
            return "Method Not Valid in This State";
        case Status::kHeaderNotValid:
            return "Header Field Not Valid for Resource";
        case Status::kInvalidRange:
            return "Invalid Range";
        case Status::kParameterIsReadOnly:
            return "Parameter Is Read-Only";
        case Status::kUnsupportedTransport:
            return "Unsupported Transport";
        case Status::kInternalError:
            return "Internal Server Error";
        case Status::kNotImplemented:
            return "Not Implemented";
        case Status::kUnavailable:
            return "Service Unavailable";
        case Status::kVersionNotSupported:
            return "RTSP Version Not Supported";
        case Status::kOptionNotSupported:
            return "Option Not Supported";
    }
    return "Unknown";
}

}  // namespace sbvs::rtsp
