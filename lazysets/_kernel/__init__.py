"""The set interfaces, rule dispatch, evaluation of trees and plugin loading."""
