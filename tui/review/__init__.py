"""Judging chats: pure functions of model values, with no storage, network or screen."""
