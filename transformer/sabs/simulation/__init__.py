"""Does one program simulate another?"""
